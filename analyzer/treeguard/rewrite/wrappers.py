"""Give a guard that cannot be edited where it stands a new `def` that calls the old one."""

from __future__ import annotations

import ast
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from treeguard.model.actions import Action
from treeguard.rewrite import markers
from treeguard.rewrite.callers import Use
from treeguard.rewrite.clauses import call, negative_part, returns_bool
from treeguard.rewrite.document import Document, normal
from treeguard.rewrite.outcome import RefusalError, UseError
from treeguard.rewrite.program import Documents
from treeguard.rewrite.reach import function_of
from treeguard.rewrite.scopes import parameters
from treeguard.rewrite.splice import Edit

_ASSUME = re.compile(r"[ \t]*#\s*treeguard\s*:\s*assume\b.*")
_NO_REDEF = "  # type: ignore[no-redef]"


@dataclass(frozen=True)
class Wrapper:
    program: Documents
    action: Action
    higher: Sequence[Action]
    home: ast.ClassDef | None
    """The class that gets the new method; None for a function, or a method of a new subclass."""
    uses: Sequence[Use]
    """These go on calling the old guard, under its new name."""
    keeps_def: bool
    """Whether the old guard must stay as it is, since the import may keep it or read its name."""

    @property
    def needs_subclass(self) -> bool:
        return self.action.is_method and self.home is None

    def edits(self) -> list[Edit]:
        """Everything but the methods of a new subclass."""
        module = self.program.module
        edits = [self._rename(use.node) for use in self.uses if self._finds_wrapper(use)]
        if self.needs_subclass:
            return edits
        if renamed := self._renamed:
            edits.append(self._rename(renamed))
            if self._assumption:
                end = module.line_end(renamed.lineno)
                edits.append(Edit(end - len(self._assumption), end))
        blocks = self.blocks()
        if self._needs_alias_early:
            edits.append(insert_after(module, self._bindings[-1], [blocks.pop(0)], None))
        return [*edits, insert_after(module, self._anchor, blocks, self.home)]

    def blocks(self) -> list[list[str]]:
        """The lines of each new statement."""
        module, process = self.program.module, self._process
        step = module.step_in(self.home) if self.home else module.indent_step
        original = call(self._original, process, is_method=self.action.is_method)
        blocks, comment = [], self._assumption
        if self.action.is_method and not self._bindings:
            inherited = f"{self._super}.{self._name}()"
            if self.uses:
                header = self._header(self._original, step)
                blocks.append([markers.HELPER, *header, f"{step}return {self._truth(inherited)}"])
            original = inherited
        elif not self._renamed:
            blocks.append([markers.HELPER, f"{self._original} = {self._name}"])
            comment = _NO_REDEF * self._is_annotated + comment
        lines = [
            self._truth(original),
            markers.WRAPPER,
            *negative_part(module, self.higher, process),
        ]
        body = ["return (", *(step + line for line in lines), ")"]
        first, *header = self._header(self._name, step)
        return [*blocks, [first + comment, *header, *(step + line for line in body)]]

    @cached_property
    def _name(self) -> str:
        return self.program.module.spelled(f"guard_{self.action.name}")

    @cached_property
    def _prefix(self) -> str:
        # As long as `guard`, so that no formatter wants to break a line anew.
        prefixes = itertools.chain(
            ("wants", "needs", "ready"), (f"want{n}" for n in itertools.count(2))
        )
        return next(x for x in prefixes if not self.program.is_taken(f"{x}_{self.action.name}"))

    @property
    def _original(self) -> str:
        return self._prefix + self._name[len("guard") :]

    @cached_property
    def _bindings(self) -> list[ast.stmt]:
        name = f"guard_{self.action.name}"
        return [] if self.needs_subclass else self.program.bindings(name, self.home)

    @cached_property
    def _renamed(self) -> ast.FunctionDef | None:
        """The `def` that takes the new name; without one, an alias does."""
        place = None if self.keeps_def else self.program.own_definition(self.action)
        match self._bindings:
            case [ast.FunctionDef(decorator_list=[]) as only] if place and place.statement is only:
                return only
        return None

    @property
    def _anchor(self) -> ast.stmt:
        return self._renamed or self.home or self.program.last_of_algorithm

    @property
    def _needs_alias_early(self) -> bool:
        """Whether a function that uses the new name may be called before the wrapper's `def`."""
        early = any(use.deferred and use.at_import for use in self.uses)
        return early and bool(self._bindings) and not self.action.is_method

    def _finds_wrapper(self, use: Use) -> bool:
        """Whether the use would get the new guard: one that has run by then keeps the old."""
        if use.place.document is not self.program.module:
            return False
        after = use.node.lineno > self.program.module.block_end(self._anchor)
        return use.deferred or after or self._renamed is not None

    def _rename(self, node: ast.AST) -> Edit:
        module = self.program.module
        if isinstance(node, ast.Name | ast.Attribute | ast.FunctionDef):
            start, end = module.name_span(node)
            if normal(module.text[start:end]) == f"guard_{self.action.name}":
                return Edit(start, start + len("guard"), self._prefix)
        raise UseError(
            f"uses `{self._name}` from inside a string, where it cannot keep its meaning; call the"
            " guard plainly",
            module.source.path,
            getattr(node, "lineno", 1),
            module.source.lines,
        )

    @cached_property
    def _function(self) -> ast.FunctionDef | ast.Lambda | None:
        place = self.program.definition_at(self.action.guard)
        return function_of(place.statement) if place else None

    @cached_property
    def _assumption(self) -> str:
        """The `assume` comment, which counts only on the line of the guard's own `def`."""
        place = self.program.definition_at(self.action.guard)
        return assumption_on(place.document, self.action.guard.line) if place else ""

    @cached_property
    def _process(self) -> str:
        names = [x.arg for x in parameters(self._function)] if self._function else []
        if names and names[0].isascii() and not names[0].startswith(("guard_", self._prefix)):
            return names[0]
        return "self" if self.action.is_method else "p"

    @cached_property
    def _is_annotated(self) -> bool:
        if self._renamed:
            return self._renamed.returns is not None
        tree = self.program.module.tree
        functions = [x for x in ast.walk(tree) if isinstance(x, ast.FunctionDef)]
        return not functions or any(function.returns for function in functions)

    def _header(self, name: str, step: str) -> list[str]:
        parameter = self._process
        if self._renamed and (declared := parameters(self._renamed)[0].annotation):
            parameter += ": " + _one_line(self.program.module, declared)
            # The annotation may name one of these, and is evaluated on import.
            if generics := _type_parameters(self._renamed):
                name += f"[{', '.join(_one_line(self.program.module, x) for x in generics)}]"
        elif self._is_annotated and not self.action.is_method:
            annotation = state_class_name(self.program)
            parameter += f": {annotation}" if annotation else ""
        end = ") -> bool:" if self._is_annotated else "):"
        if self._renamed and parameters(self._renamed)[0].lineno > self._renamed.lineno:
            return [f"def {name}(", f"{step}{parameter},", end]
        return [f"def {name}({parameter}{end}"]

    def _truth(self, value: str) -> str:
        """A type checker takes `value and ...` for a bool only if `value` is one."""
        function = self._function
        if self._is_annotated and isinstance(function, ast.FunctionDef):
            return value if returns_bool(function) else f"bool({value})"
        return value

    @property
    def _super(self) -> str:
        # `dataclass(slots=True)` builds a second class, in which a bare `super()` fails.
        decorators = self.home.decorator_list if self.home else []
        if self.home and any("slots=" in ast.unparse(node) for node in decorators):
            return f"super({self.program.module.spelled(self.home.name)}, {self._process})"
        return "super()"


def new_subclass(program: Documents, wrappers: Sequence[Wrapper]) -> Edit:
    """A state class of this module's own, for overrides that have no other place."""
    base = state_class_name(program)
    if base is None:
        raise RefusalError(
            "the guards are methods of a class that has no name in this module; import it by name"
        )
    base = base.strip("'\"")
    name = "Prioritized" + base.rpartition(".")[2]
    while program.is_taken(normal(name)):
        name += "_"
    lines = [markers.HELPER, f"class {name}({base}):"]
    for position, block in enumerate(x for wrapper in wrappers for x in wrapper.blocks()):
        lines += [""] * bool(position) + [program.module.indent_step + line for line in block]
    return insert_after(program.module, program.last_of_algorithm, [lines], None)


def state_class_name(program: Documents) -> str | None:
    """As this module writes it."""
    module, state_class = program.module, program.result.state_class
    if program.state_class:
        return module.spelled(program.state_class.name)
    for statement in module.tree.body:
        for alias in statement.names if isinstance(statement, ast.ImportFrom) else ():
            if state_class and alias.name == state_class.name:
                return module.spelled(alias.asname or alias.name)
    for statement in module.tree.body:
        match statement:
            case ast.FunctionDef(name=name) if name.startswith(("guard_", "action_")):
                for parameter in parameters(statement)[:1]:
                    if parameter.annotation and not _type_parameters(statement):
                        return _one_line(module, parameter.annotation)
    return state_class.name if state_class and program.bindings("*", None) else None


def assumption_on(document: Document, line: int) -> str:
    """The line from its `assume` comment on, with the blanks before that."""
    comment, text = document.comments.get(line, ""), document.line(line)
    code = text[: len(text) - len(comment)].rstrip(" \t")
    match = _ASSUME.search(text, len(code))
    return match[0] if match else ""


def insert_after(
    document: Document, anchor: ast.stmt, blocks: list[list[str]], owner: ast.ClassDef | None
) -> Edit:
    """New statements of the module or of `owner`, with the blank lines that formatters want."""
    line = document.block_end(anchor)
    indent = document.indent(owner.body[0].lineno) if owner else ""
    lines = [text for block in blocks for text in [""] * (1 if owner else 2) + block]
    newline, end = document.newline(line), document.line_end(line)
    return Edit(end, end, "".join(newline + (text and indent + text) for text in lines))


def _type_parameters(function: ast.FunctionDef) -> Sequence[ast.expr]:
    return getattr(function, "type_params", ())  # Python 3.11 has none.


def _one_line(document: Document, node: ast.expr) -> str:
    return document.code(node) if node.lineno == node.end_lineno else ast.unparse(node)
