"""Read the domains of a real class's fields from its annotations."""

from __future__ import annotations

import ast
import collections
import dataclasses
import inspect
import sys
import types
import typing
from collections import abc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from enum import Enum, Flag
from functools import reduce
from operator import or_
from typing import Any, get_args, get_origin

from treeguard.model import domains as d
from treeguard.model.actions import BUILT_IN_CONSTANTS
from treeguard.run.errors import RunError, UndrawableError
from treeguard.run.importing import Imported, described
from treeguard.run.narrowing import narrowed
from treeguard.states.cut import parts
from treeguard.states.sampling import build_record

_PLAIN: dict[Any, d.Domain] = {
    int: d.Integers(),
    bool: d.Members((False, True)),
    str: d.Strings(),
    float: d.Floats(),
    None: d.Members((None,)),
    type(None): d.Members((None,)),
    Any: d.Integers(),
    object: d.Integers(),
}
_COLLECTIONS: dict[Any, tuple[type, ...]] = {
    **{kind: (kind,) for kind in (list, set, frozenset, collections.deque)},
    **dict.fromkeys((abc.Sequence, abc.Collection, abc.Iterable), (tuple, list)),
    abc.MutableSequence: (list,),
    abc.Set: (frozenset, set),
    abc.MutableSet: (set,),
}
_MAPPINGS = (dict, abc.Mapping, abc.MutableMapping)
_Namespace = Mapping[str, Any]


class Annotations:
    """Evaluates annotations, also strings and names imported under `TYPE_CHECKING`."""

    def __init__(self, imported: Imported) -> None:
        self._imported = imported
        self._scopes: dict[int, dict[str, Any]] = {}
        self._state_class: type = object
        self._arguments: dict[Any, d.Domain] = {}
        """For the generic aliases and records being read, what each type parameter stands for."""
        self._without_subclasses: frozenset[type] = frozenset()
        """The records whose subclasses are left out here; with `object`, all records."""

    def parameter_class(self, function: Any) -> type | None:
        """The class that annotates the function's first parameter."""
        try:
            function = inspect.unwrap(function)
            scope = {**self._scope(function.__globals__), **_type_parameters(function)}
            with self._lending():
                hint = _unwrapped(_hints(function)[function.__code__.co_varnames[0]], scope)
                if isinstance(hint, typing.TypeVar):
                    hint = _unwrapped(hint.__bound__, scope)
        except Exception:
            return None
        return hint if isinstance(hint, type) and hint not in _PLAIN else None

    def fields(self, state_class: type) -> tuple[dict[str, d.Domain], frozenset[str]]:
        """Each field's domain, and the fields that are `Final`."""
        self._state_class = state_class
        with self._lending():
            return self._fields(state_class)

    @contextmanager
    def _lending(self) -> Iterator[None]:
        """Let what Python evaluates late see the names that only type checkers import."""
        modules = [getattr(module, "__dict__", {}) for module in list(sys.modules.values())]
        own = [names for names in modules if names.get("__file__") in self._imported.trees]
        lent = [(names, key) for names in own for key in self._scope(names).keys() - names.keys()]
        for names, key in lent:
            names[key] = self._scope(names)[key]
        try:
            yield
        finally:
            for names, key in lent:
                names.pop(key, None)

    def _fields(self, state_class: type) -> tuple[dict[str, d.Domain], frozenset[str]]:
        domains, final = {}, set()
        for name, (hint, scope) in self._declared(state_class).items():
            if name in BUILT_IN_CONSTANTS or _is_computed(state_class, name):
                continue
            try:
                hint = _unwrapped(hint, scope)
                if _is_no_field(hint) or (hint is typing.Final and _is_constant(state_class, name)):
                    continue
                if _is_final(hint, scope):
                    final.add(name)
                if hint is typing.Final:
                    hint = type(getattr(state_class, name, 0))
                domains[name] = self._domain(hint, scope, 0)
            except Exception as error:
                cause = str(error) if isinstance(error, UndrawableError) else described(error)
                raise RunError(f"no value can be drawn for the field `{name}`: {cause}") from None
        return domains, frozenset(final)

    def _declared(self, kind: type) -> dict[str, tuple[Any, _Namespace]]:
        declared: dict[str, tuple[Any, _Namespace]] = {}
        for base in reversed(kind.__mro__):
            if hints := _hints(base):
                names = self._scope(vars(sys.modules.get(base.__module__, self._imported.module)))
                inner = {
                    key: value
                    for key, value in vars(base).items()
                    if key not in hints and not inspect.isfunction(value)
                }
                # The module's names go first, as in `typing.get_type_hints`.
                scope = collections.ChainMap(
                    _type_parameters(base), names, {base.__name__: base}, inner
                )
                declared.update((name, (hint, scope)) for name, hint in hints.items())
        return declared

    def _scope(self, names: dict[str, Any]) -> dict[str, Any]:
        if id(names) not in self._scopes:
            extra = dict(names)
            for statement in _for_type_checkers(
                self._imported.trees.get(names.get("__file__", ""))
            ):
                with suppress(Exception):
                    exec(compile(ast.Module([statement], []), "<annotations>", "exec"), extra)
            self._scopes[id(names)] = extra | names
        return self._scopes[id(names)]

    def _domain(self, hint: Any, scope: _Namespace, depth: int) -> d.Domain:
        def of(inner: Any) -> d.Domain:
            return self._domain(inner, scope, depth + 1)

        def key(inner: Any) -> d.Domain:
            if _is_hashable(found := of(inner)):
                return found
            with self._leaving_out_subclasses(object):
                return of(inner)

        if depth > 40:
            raise UndrawableError("its type contains itself")
        hint = _unwrapped(hint, scope)
        kind, args = get_origin(hint) or hint, get_args(hint)
        if isinstance(hint, typing.TypeVar):
            return self._arguments.get(hint) or of(hint.__bound__ or Any)
        if _is_alias(kind):
            with self._applied(kind, [of(arg) for arg in args], of):
                inner = {**scope, **_type_parameters(kind)}
                return self._domain(kind.__value__, inner, depth + 1)
        if kind in _PLAIN:
            return _PLAIN[kind]
        if kind is typing.Final:
            return of(args[0])
        if kind is typing.Annotated:
            return reduce(narrowed, args[1:], of(args[0]))
        if kind is typing.Literal:
            return d.Members(args)
        if kind in (typing.Union, types.UnionType):
            return d.Either(tuple(map(of, args)))
        if kind is tuple:
            if get_origin(hint) and (not args or args[-1] is not ...) and hint is not typing.Tuple:  # noqa: UP006
                return d.Records(tuple, tuple(map(of, args)))
            return d.Collections(tuple, of(args[0] if args else Any))
        if kind in _COLLECTIONS:
            item = (key if issubclass(kind, abc.Set) else of)(args[0] if args else Any)
            return d.union([d.Collections(k, item) for k in _COLLECTIONS[kind]])
        if kind is collections.Counter:
            return d.Mappings(kind, key(args[0] if args else Any), d.Integers())
        if kind in _MAPPINGS:
            keys, values = args or (Any, Any)
            return d.Mappings(dict, key(keys), of(values))
        if kind is typing.Self or self._is_state_class(kind):
            return d.Pointers()
        if isinstance(kind, type) and issubclass(kind, Enum):
            return d.Members(_members(kind))
        if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
            with self._applied(kind, [of(arg) for arg in args], of):
                record = self._record(typing.cast(type, kind), depth)
            return d.union([record, *self._subclasses(record.kind, depth)])
        raise UndrawableError(
            f"{getattr(hint, '__name__', hint)} is not a type of value that is known"
        )

    @contextmanager
    def _applied(
        self, generic: Any, given: list[d.Domain], of: Callable[[Any], d.Domain]
    ) -> Iterator[None]:
        parameters = getattr(generic, "__type_params__", ())
        if not all(isinstance(each, typing.TypeVar) for each in parameters):
            raise UndrawableError(f"{generic.__name__} takes any number of types")
        outer = self._arguments
        self._arguments = {**outer, **dict(zip(parameters, given, strict=False))}
        for each in parameters[len(given) :]:
            if getattr(each, "has_default", bool)():
                self._arguments[each] = of(each.__default__)
        try:
            yield
        finally:
            self._arguments = outer

    def _is_state_class(self, kind: Any) -> bool:
        if not isinstance(kind, type):
            return False
        # A helper that imports the running module under TYPE_CHECKING may get a second copy of it.
        same = kind.__qualname__ == self._state_class.__qualname__
        return same or kind in self._state_class.__mro__ or self._state_class in kind.__mro__

    def _record(self, kind: type, depth: int) -> d.Records:
        declared = self._declared(kind)
        names = getattr(kind, "_fields", None) or [f.name for f in dataclasses.fields(kind)]
        items = [self._domain(*declared.get(name, (Any, {})), depth + 1) for name in names]
        return d.Records(kind, tuple(items), tuple(names))

    def _subclasses(self, base: type, depth: int) -> list[d.Records]:
        """Their instances are in the domain too. Those that cannot be drawn are left out."""
        # A subclass of `Box[int]` is no `Box[str]`.
        if getattr(base, "__parameters__", ()) or self._without_subclasses & {base, object}:
            return []
        found = []
        # In `class Pair(Box): left: Box`, `left` is a plain `Box`, or drawing would not end.
        with self._leaving_out_subclasses(base):
            for kind in _descendants(base):
                with suppress(Exception):
                    record = self._record(kind, depth)
                    build_record(record, [None] * len(record.items))
                    found.append(record)
        return found

    @contextmanager
    def _leaving_out_subclasses(self, base: type) -> Iterator[None]:
        outer = self._without_subclasses
        self._without_subclasses = outer | {base}
        try:
            yield
        finally:
            self._without_subclasses = outer


def _descendants(base: type) -> list[type]:
    """Its subclasses at any depth that still have their names.

    `@dataclass(slots=True)` replaces a class, and Python lists the old one until it is collected.
    """
    found: list[type] = base.__subclasses__()
    for kind in found:
        found += kind.__subclasses__()
    return [kind for kind in dict.fromkeys(found) if _named(kind) is kind]


def _named(kind: type) -> object:
    found: object = sys.modules.get(kind.__module__)
    for name in kind.__qualname__.split("."):
        found = getattr(found, name, None)
    return found


def _is_hashable(domain: d.Domain) -> bool:
    containers = (x for x in parts(domain) if isinstance(x, d.Collections | d.Mappings | d.Records))
    return all(issubclass(x.kind, abc.Hashable) for x in containers)


def _for_type_checkers(tree: ast.Module | None) -> Iterator[ast.stmt]:
    for block in tree.body if tree else ():
        if isinstance(block, ast.If) and ast.unparse(block.test).endswith("TYPE_CHECKING"):
            yield from block.body


def _hints(owner: Any) -> dict[str, Any]:
    """Its annotations. From Python 3.14 on, reading them runs them, which may fail."""
    if sys.version_info < (3, 14):
        return inspect.get_annotations(owner)
    else:
        import annotationlib

        with suppress(Exception):
            return annotationlib.get_annotations(owner)
        try:
            return annotationlib.get_annotations(owner, format=annotationlib.Format.STRING)
        except Exception as error:
            cause = described(error)
            raise RunError(f"the annotations of `{owner.__name__}` raise {cause}") from None


def _type_parameters(owner: Any) -> dict[str, Any]:
    return {each.__name__: each for each in getattr(owner, "__type_params__", ())}


def _is_alias(hint: Any) -> bool:
    return type(hint).__name__ == "TypeAliasType"


def _unwrapped(hint: Any, scope: _Namespace) -> Any:
    """What a string, a NewType or an alias without parameters stands for."""
    for _ in range(40):
        if isinstance(hint, str):
            hint = eval(hint.strip(), {}, scope)
        elif isinstance(hint, typing.ForwardRef):
            hint = hint.__forward_arg__
        elif isinstance(hint, typing.NewType):
            hint = hint.__supertype__
        elif _is_alias(hint) and not hint.__type_params__:
            hint = hint.__value__
        else:
            return hint
    raise UndrawableError("its type contains itself")


def _is_computed(kind: type, name: str) -> bool:
    return isinstance(inspect.getattr_static(kind, name, None), property | types.FunctionType)


def _is_constant(kind: type, name: str) -> bool:
    """Whether `name: Final` has a value that the class holds. A dataclass makes a field of it."""
    owner = next(base for base in kind.__mro__ if name in _hints(base))
    return name in vars(owner) and "__dataclass_fields__" not in vars(owner)


def _is_no_field(hint: Any) -> bool:
    markers = (typing.ClassVar, dataclasses.KW_ONLY, dataclasses.InitVar)
    return (get_origin(hint) or hint) in markers or isinstance(hint, dataclasses.InitVar)


def _is_final(hint: Any, scope: _Namespace) -> bool:
    if get_origin(hint) is typing.Annotated:
        return _is_final(_unwrapped(get_args(hint)[0], scope), scope)
    kind = get_origin(hint) or hint
    if _is_alias(kind):
        return (get_origin(kind.__value__) or kind.__value__) is typing.Final
    return kind is typing.Final


def _members(kind: type[Enum]) -> tuple[Any, ...]:
    members: list[Any] = list(kind)
    if issubclass(kind, Flag) and len(members) <= 8:
        subsets = (
            [m for i, m in enumerate(members) if x >> i & 1] for x in range(1 << len(members))
        )
        return tuple(reduce(or_, subset, kind(0)) for subset in subsets)
    if not members:
        raise UndrawableError(f"{kind.__name__} has no members")
    return tuple(members)
