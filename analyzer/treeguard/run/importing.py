"""Really import a user's module."""

from __future__ import annotations

import ast
import importlib
import importlib.util
import itertools
import os
import sys
import traceback
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType

from treeguard.run.errors import RunError
from treeguard.source.text import Source


@dataclass(frozen=True, slots=True)
class Imported:
    module: ModuleType
    trees: dict[str, ast.Module]
    """The module's file and those of the user's own that it imports, by absolute path."""


@dataclass(slots=True)
class _Installed:
    """What the last import added to the interpreter.

    It stays until the next one, since a function may import its neighbours when it is called.
    """

    folders: list[str] = field(default_factory=list)
    known: frozenset[str] = frozenset()

    def own_modules(self) -> dict[str, ModuleType]:
        """Those that were found in the folders, and not in an environment that lies below one."""
        found = {}
        for name in sys.modules.keys() - self.known:
            top = name.partition(".")[0]
            facts = getattr(sys.modules.get(top), "__dict__", {})
            places = [facts["__file__"]] if facts.get("__file__") else []
            places += facts.get("__path__", ())
            if top not in self.known and any(os.path.dirname(p) in self.folders for p in places):
                found[name] = sys.modules[name]
        return found


_installed = _Installed()
_added_to_path: list[str] = []
_serial = itertools.count()


def import_module(source: Source, tree: ast.Module, roots: Sequence[Path] = ()) -> Imported:
    """Run the module afresh, with its own imports, even if it has been imported before."""
    file = Path(os.path.abspath(source.path))
    top, package = _package_of(file, tree)
    beside = (file.parent, top, Path(os.path.realpath(file)).parent)
    folders = list(dict.fromkeys(os.path.abspath(folder) for folder in (*beside, *roots)))
    _forget_last_import()
    _installed.folders, _installed.known = folders, frozenset(sys.modules)

    stem = file.stem.replace(".", "_")
    if ".".join([*package, stem]) in sys.modules or (not package and _is_library(stem, file)):
        stem = f"{stem}_{next(_serial)}"
    name = ".".join([*package, stem])
    module = ModuleType(name)
    module.__file__, module.__package__ = str(file), ".".join(package)
    try:
        with _searching(folders):
            if package:
                importlib.import_module(module.__package__)
            sys.modules[name] = module
            exec(compile(source.data, file, "exec", dont_inherit=True), vars(module))
            # As `import` does, so that it comes after the modules that it has imported.
            sys.modules[name] = sys.modules.pop(name, module)
    except (Exception, SystemExit) as error:
        path, line = raised_at(error, {str(file)} | _own_files()) or (source.path, 1)
        raise RunError(f"{path}:{line}: importing the module raised {described(error)}") from None
    return Imported(module, {**dict(_parsed(_own_files() - {str(file)})), str(file): tree})


def raised_at(error: BaseException, files: Collection[str]) -> tuple[str, int] | None:
    """The innermost line of the user's that the exception passed through."""
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if frame.f_code.co_filename in files:
            return shortened(frame.f_code.co_filename), line
    return None


def shortened(path: str) -> str:
    """Relative to the working folder, if it lies below."""
    return str(Path(path).relative_to(Path.cwd())) if Path.cwd() in Path(path).parents else path


def described(error: BaseException) -> str:
    try:
        text = str(error)
    except Exception:
        text = ""
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def _package_of(file: Path, tree: ast.Module) -> tuple[Path, list[str]]:
    """The folder above the top of the file's package, and the package's names."""
    # A relative import shows a package even where no `__init__.py` does.
    levels = max((n.level for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)), default=0)
    top, names = file.parent, list[str]()
    while top != top.parent and (len(names) < levels or (top / "__init__.py").is_file()):
        if "." in top.name:
            break
        names.insert(0, top.name)
        top = top.parent
    return top, names


def _is_library(name: str, file: Path) -> bool:
    """Whether the name belongs to another module, which treeguard itself may yet import."""
    spec = importlib.util.find_spec(name) if name else None
    return spec is not None and spec.origin != str(file)


def _forget_last_import() -> None:
    for name in _installed.own_modules():
        del sys.modules[name]
    while _added_to_path:
        if (folder := _added_to_path.pop()) in sys.path:
            sys.path.remove(folder)
    importlib.invalidate_caches()


@contextmanager
def _searching(folders: list[str]) -> Iterator[None]:
    """The user's folders come first during the import, and then last, so as to hide nothing."""
    before, bytecode = list(sys.path), sys.dont_write_bytecode
    sys.path[:0], sys.dont_write_bytecode = folders, True
    try:
        yield
    finally:
        _added_to_path.extend(f for f in dict.fromkeys([*folders, *sys.path]) if f not in before)
        sys.path[:], sys.dont_write_bytecode = [*before, *_added_to_path], bytecode


def _own_files() -> set[str]:
    files = (vars(module).get("__file__") for module in _installed.own_modules().values())
    return {file for file in files if file and file.endswith(".py")}


def _parsed(files: Collection[str]) -> Iterator[tuple[str, ast.Module]]:
    for file in sorted(files):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(Path(file).read_bytes())
        yield file, tree
