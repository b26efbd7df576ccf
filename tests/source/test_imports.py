import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest

from treeguard.source.imports import Importer, fingerprint


def found(entry, module, level=0, roots=()):
    source = Importer(roots).resolve(entry, entry, module, level)
    return source and Path(source.path).as_posix()


@pytest.mark.parametrize(
    ("files", "module"),
    [
        (["helper.py"], "helper"),
        (["helper.py", "helper/__init__.py"], "helper"),
        (["helper.py", "helper/data.py"], "helper"),
        (["space/inner/helper.py"], "space.inner.helper"),
        (["heapq.py"], "heapq"),
        (["heapq/notes.py"], "heapq"),
        (["os.py"], "os"),
        (["sys.py"], "sys"),
    ],
)
def test_the_file_is_the_one_python_imports(project, files, module):
    main = f"import {module}; print(getattr({module}, '__file__', ''))"
    folder = project({"main.py": main, **dict.fromkeys(files, "")})
    file = Path(subprocess.check_output([sys.executable, "-S", "main.py"], text=True).strip())
    expected = file.relative_to(folder).as_posix() if file.is_relative_to(folder) else None
    assert found("main.py", module) == expected


def test_imports_within_a_package(project):
    names = ["__init__", "heapq", "helper", "sub/__init__", "sub/algo"]
    project({f"src/pkg/{name}.py": "" for name in names})
    entry = "src/pkg/sub/algo.py"
    assert found(entry, "pkg.helper") == "src/pkg/helper.py"
    assert found(entry, "helper", level=2) == "src/pkg/helper.py"
    assert found(entry, "", level=1) == "src/pkg/sub/__init__.py"
    assert found(entry, "pkg.helper.deeper") is None
    assert found("src/pkg/helper.py", "heapq") is None


def test_roots_and_namespace_packages(project):
    project({"a/main.py": "", "lib/space/helper.py": "x = 1"})
    assert found("a/main.py", "space.helper") is None
    assert found("a/main.py", "space.helper", roots=[Path("lib")]) == "lib/space/helper.py"
    assert Importer([Path("lib")]).resolve("a/main.py", "a/main.py", "space", 0).text == ""


def test_a_compiled_module_hides_its_source(project):
    project({"helper.py": "", f"helper{EXTENSION_SUFFIXES[0]}": ""})
    assert found("main.py", "helper") is None


def test_a_file_that_would_change_the_answer_is_consulted(project):
    project({"helper.py": ""})
    importer = Importer()
    first = importer.resolve("main.py", "main.py", "helper", 0)
    assert importer.resolve("main.py", "main.py", "helper", 1) is first
    assert all(fingerprint(path) == known for path, known in importer.consulted.items())
    project({"helper/__init__.py": ""})
    assert any(fingerprint(path) != known for path, known in importer.consulted.items())
