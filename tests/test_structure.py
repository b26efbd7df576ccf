"""The rules of the package's structure that import-linter cannot state."""

import ast
import re
from collections import Counter, defaultdict
from pathlib import Path

import pytest

import treeguard

PACKAGE = Path(treeguard.__file__).parent
TREES = {
    path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted(PACKAGE.rglob("*.py"))
}


def test_no_folder_has_more_than_twenty_files():
    sizes = Counter(Path(name).parent for name in TREES)
    assert {folder: size for folder, size in sizes.items() if size > 20} == {}


def type_names(tree):
    """Those of classes, and of aliases such as `Key = tuple[int, str]`."""
    for node in tree.body:
        match node:
            case ast.ClassDef(name=name):
                yield name
            case ast.Assign([ast.Name(name)]) if re.match(r"_?[A-Z][a-z]", name):
                yield name


def test_a_type_name_has_one_meaning():
    homes = defaultdict(list)
    for file, tree in TREES.items():
        for name in type_names(tree):
            homes[name].append(file)
    assert homes["Machine"] and homes["Key"]
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}


def fields_set(tree):
    """The lines that assign a field of the machine, or of one of its parts."""
    return [
        node.lineno
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and not isinstance(node.ctx, ast.Load)
        and re.match(r"(\w+\.)*(m|machine)\.", ast.unparse(node))
    ]


@pytest.mark.parametrize(
    "line", ["m.at = at", "a, self.m.path = b", "m.log.suspensions += 1", "del x.machine.scope"]
)
def test_an_assignment_to_the_machine_is_seen(line):
    assert fields_set(ast.parse(f"at = m.at\n{line}")) == [2]


def test_the_machine_is_changed_only_through_methods():
    assert {file: lines for file, tree in TREES.items() if (lines := fields_set(tree))} == {}


def test_the_engine_says_iteration_for_a_pass_of_a_loop():
    """A round is the paper's unit of time, of which the engine knows nothing."""
    noun = re.compile(r"\b(an?|the|each|every|one|this|next|later|earlier) rounds?\b(?! digits)")
    files = (name for name in TREES if name.startswith(("extract/", "logic/", "prove/smt/")))
    assert [
        name for name in files if noun.search((PACKAGE / name).read_text("utf-8").lower())
    ] == []
