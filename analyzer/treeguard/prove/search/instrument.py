"""Rewriting a module so that it counts its steps, and runs only what the analysis followed.

Names that end in a space, such as `note `, are globals that the sandbox supplies.
"""

from __future__ import annotations

import ast
from collections.abc import Container

from treeguard.extract.state.objects import Module
from treeguard.prove.search.limits import LIMITS

_PADDING = ("zfill", "ljust", "rjust", "center")
_ALLOWED_DUNDERS = ("__init__", "__post_init__", "__name__", "__class__", "__members__")


def _limit(name: str, *args: ast.expr) -> ast.expr:
    """A call of that method of `Limits`."""
    call = ast.Call(ast.Attribute(ast.Name(LIMITS, ast.Load()), name, ast.Load()), list(args), [])
    return ast.copy_location(call, args[0]) if args else call


class Instrumenter(ast.NodeTransformer):
    """`entered` has the first line of each function that the analysis followed.

    Any other function loses its body, and gives up when it is called.
    """

    def __init__(self, entered: Container[int], module: Module) -> None:
        self.entered = entered
        self.unsound = module.unfollowed_lines
        self.class_variables = module.class_variables
        self.annotated = module.annotated_lines
        self.failed_imports = module.failed_imports

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        seen = node.lineno in self.entered
        node.body = node.body if seen else []
        if node.lineno not in self.annotated:
            node.returns = None
            for each in ast.walk(node.args):
                if isinstance(each, ast.arg):
                    each.annotation = None
        self.generic_visit(node)
        node.body.insert(0, ast.Expr(_limit("step" if seen else "give_up")))
        return node

    def visit_Lambda(self, node: ast.Lambda) -> ast.AST:
        node.body = node.body if node.lineno in self.entered else _limit("give_up")
        self.generic_visit(node)
        node.body = ast.BoolOp(ast.And(), [_limit("step"), node.body])
        return node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | list[ast.stmt]:
        """An import that fails in Python must fail here, though a stub has every name."""
        for index, each in enumerate(node.names):
            if (each.lineno, each.name) in self.failed_imports:
                node.names = node.names[:index]
                failure = ast.copy_location(ast.Raise(ast.Name("missing ", ast.Load()), None), each)
                return [node, failure] if index else failure
        return node

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.body = [kept for member in node.body for kept in self._member(member)] or [ast.Pass()]
        self.generic_visit(node)
        node.decorator_list.insert(
            0, ast.Call(ast.Name("note ", ast.Load()), [ast.Constant(node.lineno)], [])
        )
        return node

    def _member(self, node: ast.stmt) -> list[ast.stmt]:
        """What is kept of a statement in a class body: nothing that the analysis gave up on."""
        first = min(x.lineno for x in (node, *getattr(node, "decorator_list", ())))
        sound = not any(first <= line <= (node.end_lineno or first) for line in self.unsound)
        if not isinstance(node, ast.AnnAssign):
            return [node] if sound else []
        node.value = node.value if sound else ast.Constant(None)
        # `visit_AnnAssign` would erase a `ClassVar`, and `@dataclass` then make it a field.
        if (node.lineno, getattr(node.target, "id", "")) not in self.class_variables:
            return [node]
        return (
            [ast.copy_location(ast.Assign([node.target], node.value), node)] if node.value else []
        )

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        node.annotation = ast.Name("any ", ast.Load())
        return self.generic_visit(node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        """`f.__globals__` and its like would lead out of the sandbox."""
        if (
            node.attr.startswith("__")
            and node.attr.endswith("__")
            and node.attr not in _ALLOWED_DUNDERS
        ):
            node.value = _limit("give_up")
        elif node.attr == "format":
            node.value = _limit("narrow_format", node.value)
        return self.generic_visit(node)

    def visit_While(self, node: ast.While) -> ast.AST:
        self.generic_visit(node)
        node.body.insert(0, ast.Expr(_limit("step")))
        return node

    def visit_For(self, node: ast.For) -> ast.AST:
        self.generic_visit(node)
        node.body.insert(0, ast.Expr(_limit("step")))
        return node

    def visit_comprehension(self, node: ast.comprehension) -> ast.AST:
        self.generic_visit(node)
        node.ifs.insert(0, _limit("step"))
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        pads = isinstance(node.func, ast.Attribute) and node.func.attr in _PADDING
        check = "small_operand" if pads else "argument"
        node.args = [a if isinstance(a, ast.Starred) else _limit(check, a) for a in node.args]
        for keyword in node.keywords:
            keyword.value = _limit("argument", keyword.value)
        return node

    def visit_Tuple(self, node: ast.Tuple | ast.List) -> ast.AST:
        """`v = (v, v)` in a loop builds what no comparison or hash could walk through."""
        self.generic_visit(node)
        plain = all(isinstance(item, ast.Constant) for item in node.elts)
        sliced = any(isinstance(item, ast.Slice) for item in node.elts)
        built = isinstance(node.ctx, ast.Load) and not plain and not sliced
        return _limit("argument", node) if built else node

    def visit_List(self, node: ast.List) -> ast.AST:
        return self.visit_Tuple(node)

    def visit_Starred(self, node: ast.Starred) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.ctx, ast.Load):
            node.value = _limit("argument", node.value)
        return node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        for piece in node.values:
            if isinstance(piece, ast.FormattedValue):
                piece.value = _limit("sized", self.visit(piece.value))
                if isinstance(piece.format_spec, ast.JoinedStr):
                    spec = _limit("narrow_format", self.visit(piece.format_spec))
                    piece.format_spec = ast.JoinedStr([ast.FormattedValue(spec, -1, None)])
        return node

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        self.generic_visit(node)
        if len(node.ops) == 1 and isinstance(node.ops[0], ast.In | ast.NotIn):
            test = ast.copy_location(_limit("contains", node.left, node.comparators[0]), node)
            return test if isinstance(node.ops[0], ast.In) else ast.UnaryOp(ast.Not(), test)
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.Mod):
            node.left = _limit("narrow_format", node.left)
        if isinstance(node.op, ast.Mult):
            return ast.copy_location(_limit("product", node.left, node.right), node)
        if isinstance(node.op, ast.Pow | ast.LShift):
            node.right = _limit("small_operand", node.right)
        return (
            _limit("sized", node) if isinstance(node.op, ast.Add | ast.Pow | ast.LShift) else node
        )

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        grows_fast = isinstance(node.op, ast.Pow | ast.LShift | ast.Mult)
        node.value = _limit("small_operand" if grows_fast else "argument", node.value)
        if not grows_fast:
            return node
        result = ast.Name(node.target.id, ast.Load()) if isinstance(node.target, ast.Name) else None
        return [node, ast.Expr(_limit("sized", result))] if result else node

    def visit_Match(self, node: ast.Match) -> ast.AST:
        """Patterns are left alone, since no call may stand in one."""
        node.subject = self.visit(node.subject)
        for case in node.cases:
            pattern, case.pattern = case.pattern, ast.MatchAs()
            self.generic_visit(case)
            case.pattern = pattern
        return node
