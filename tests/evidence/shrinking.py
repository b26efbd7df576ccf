"""Make a module smaller for as long as it keeps showing a miss."""

import ast

from tests.evidence.mutants import replaced


def shrink(text, still_shows, attempts=300):
    """The smallest text found for which `still_shows` holds."""
    tried, position, stale = {text}, 0, 0
    candidates = _smaller(text)
    while stale < len(candidates) and len(tried) <= attempts:
        position %= len(candidates)
        candidate = candidates[position]()
        if len(candidate) < len(text) and candidate not in tried:
            tried.add(candidate)
            if _compiles(candidate) and still_shows(candidate):
                text, candidates, stale = candidate, _smaller(candidate), 0
                continue
        position, stale = position + 1, stale + 1
    return text


def _compiles(text):
    try:
        compile(text, "candidate", "exec")
    except SyntaxError:
        return False
    return True


def _smaller(text):
    """Functions that each give one edited text, the coarse edits first."""
    tree = ast.parse(text)

    def edit(change, *arguments):
        return lambda: ast.unparse(change(tree, *arguments)) + "\n"

    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    actions = [f.name.removeprefix("guard_") for f in functions if f.name.startswith("guard_")]
    edits = [edit(_without_action, action) for action in actions if len(actions) > 1]
    inside = [node for function in functions for s in function.body for node in ast.walk(s)]
    edits += [edit(replaced, node, ast.Pass()) for node in inside if isinstance(node, ast.stmt)]
    # A guard and its statement often hold the same expression, and must lose it together.
    expressions = {ast.unparse(node): node for node in inside if _is_compound(node)}
    for node in expressions.values():
        parts = [part for part in _parts(node) if not isinstance(part, ast.Starred)]
        edits += [edit(_replaced_everywhere, node, new) for new in (ast.Constant(1), *parts)]
    return edits


def _is_compound(node):
    simple = ast.Name | ast.Constant | ast.Attribute | ast.Starred | ast.Slice | ast.FormattedValue
    is_stored = isinstance(getattr(node, "ctx", None), ast.Store | ast.Del)
    return isinstance(node, ast.expr) and not isinstance(node, simple) and not is_stored


def _parts(node):
    if isinstance(node, ast.Call):
        return [*node.args, *(keyword.value for keyword in node.keywords)]
    parts = ast.iter_child_nodes(node)
    return [p for p in parts if isinstance(p, ast.expr) and not isinstance(p, ast.Slice)]


def _replaced_everywhere(tree, old, new):
    wanted = ast.dump(old)

    class Replace(ast.NodeTransformer):
        def visit(self, node):
            is_wanted = type(node) is type(old) and ast.dump(node) == wanted
            return new if is_wanted else self.generic_visit(node)

    return _pruned(Replace().visit(ast.parse(ast.unparse(tree))))


def _without_action(tree, action):
    pair = (f"guard_{action}", f"action_{action}")
    return _pruned(ast.parse(ast.unparse(tree)), pair)


def _pruned(tree, also=()):
    """Drop the definitions, fields and imports that nothing names any longer."""
    for _ in range(3):
        used = {getattr(node, "attr", None) for node in ast.walk(tree)}
        used |= {
            node.id
            for node in ast.walk(tree)
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)
        }
        used |= {"Process", "NETWORK", "annotations", None}
        holders = [n for n in tree.body if isinstance(n, ast.ClassDef) and n.name == "Process"]
        for holder in (tree, *holders):
            holder.body = [
                node
                for node, name in zip(holder.body, map(_defined, holder.body), strict=True)
                if name not in also
                and (name in used or name.startswith(("guard_", "action_", "__")))
            ] or [ast.Pass()]
    return tree


def _defined(node):
    match node:
        case ast.FunctionDef(name) | ast.AnnAssign(ast.Name(name)) | ast.Assign([ast.Name(name)]):
            return name
        case ast.ClassDef(name, [ast.Name("Enum" | "NamedTuple")]):
            return name
        case ast.Import([alias]) | ast.ImportFrom(_, [alias]):
            return alias.asname or alias.name
    return None
