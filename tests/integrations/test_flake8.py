import subprocess
import sys

from tests.samples import BAD, GOOD, TOY, UNRELATED, USES_HELPER


def flake8(*arguments, stdin=""):
    """Our messages, as (path, line, column, code)."""
    layout = "--format=%(path)s %(row)d %(col)d %(code)s"
    command = [sys.executable, "-m", "flake8", "--isolated", "--select=TGD", layout, *arguments]
    done = subprocess.run(command, input=stdin, capture_output=True, text=True)
    assert done.stderr == ""
    return sorted(tuple(line.split()) for line in done.stdout.splitlines())


def test_messages_are_where_analyze_puts_them(project, analyze):
    project({"bad.py": BAD, "good.py": GOOD, "other.py": UNRELATED, "toy.py": TOY})
    expected = [
        (d["path"], str(d["line"]), str(d["column"]), d["code"])
        for module in analyze(".", "--no-cache").json["modules"]
        for d in module["diagnostics"]
    ]
    assert [code for *_, code in expected] == ["TGD207", "TGD401"]
    assert flake8("--jobs=2", "bad.py", "good.py", "other.py", "toy.py") == expected


def test_standard_input_and_noqa():
    ((path, line, _, code),) = flake8("-", stdin=BAD)
    assert (path, code) == ("stdin", "TGD207")
    lines = BAD.split("\n")
    lines[int(line) - 1] += "  # noqa: TGD207"
    assert flake8("-", stdin="\n".join(lines)) == []


def test_an_editors_buffer_wins_over_the_file_and_finds_its_imports(project):
    project({"pkg/m.py": GOOD, "pkg/helper.py": "\n" * 99 + "def count(p): p.parent.size = 0"})
    messages = flake8("--stdin-display-name=pkg/m.py", "-", stdin=USES_HELPER)
    assert "TGD202" in [code for *_, code in messages]
    assert all(int(line) <= USES_HELPER.count("\n") for _, line, *_ in messages)


def test_encodings_and_settings(project):
    project(
        {
            "bom.py": BAD.encode("utf-8-sig"),
            "latin.py": ("# coding: latin-1\n# é\n" + BAD).encode("latin-1"),
            "old.py": BAD,
            "toy.py": TOY,
            "pyproject.toml": "[tool.treeguard]\nexclude = ['old.py']\nignore = ['not-exclusive']",
            "typo/m.py": GOOD,
            "typo/pyproject.toml": "[tool.treeguard]\nstrcit = true",
        }
    )
    assert [(path, code) for path, _, _, code in flake8("--jobs=1", ".")] == [
        ("./bom.py", "TGD207"),
        ("./latin.py", "TGD207"),
        ("./typo/m.py", "TGD100"),
    ]
