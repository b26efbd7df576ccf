import pytest

from tests.samples import BAD, COUNT, TOY, USES_HELPER, rules, verdicts


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("exlude = []", "Did you mean `exclude`?"),
        ("source_roots = []", "Did you mean `source-roots`?"),
        ("src = []", "Did you mean `source-roots`?"),
        ("zzz = 1", "exclude, ignore, source-roots, strict"),
        ("ignore = ['not-exclusiv']", "Did you mean `not-exclusive`?"),
        ("exclude = 'old'", "list of strings"),
        ("strict = 'yes'", "true or false"),
        ("source-roots = ['nowhere']", "not a folder"),
        ("strict = ", "line 2"),
    ],
)
def test_mistakes_are_named(project, cli, table, expected):
    project({"pyproject.toml": f"[tool.treeguard]\n{table}\n", "m.py": TOY})
    done = cli("analyze", "m.py")
    assert (done.status, done.stdout) == (2, "")
    assert expected in done.stderr
    assert "pyproject.toml" in done.stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_the_nearest_table_applies(project, cli, encoding):
    project(
        {
            "pyproject.toml": "[tool.treeguard]\r\nstrict = true\r\n".encode(encoding),
            "inherits/pyproject.toml": "[project]\ndependencies = ['treeguard']",
            "own/pyproject.toml": "[tool.treeguard]",
            "clone/.git/HEAD": "",
            **{f"{folder}/m.py": TOY for folder in ("inherits", "own", "clone")},
        }
    )
    assert [cli("analyze", name).status for name in ("inherits", "own", "clone")] == [1, 0, 0]


def test_utf16_settings_are_not_taken_for_none(project, cli):
    project({"pyproject.toml": "[tool.treeguard]\nstrict = true".encode("utf-16"), "m.py": TOY})
    assert "UTF-16" in cli("analyze", "m.py").stderr


def test_ignore_hides_messages_and_keeps_verdicts(project, analyze):
    table = "[tool.treeguard]\nstrict = true\nignore = ['TGD401', 'undirected-family']"
    project({"pyproject.toml": table, "toy.py": TOY, "bad.py": BAD})
    assert analyze("toy.py").status == 0
    done = analyze("bad.py")
    assert (done.status, verdicts(done), rules(done)) == (1, {"bad.py": "rejected"}, [])


def test_source_roots_find_helpers(project, analyze):
    project({"algorithms/m.py": USES_HELPER, "lib/helper.py": COUNT})
    assert verdicts(analyze("algorithms")) == {"algorithms/m.py": "unknown"}
    project({"pyproject.toml": "[tool.treeguard]\nsource-roots = ['lib']"})
    assert verdicts(analyze("algorithms")) == {"algorithms/m.py": "certified"}
