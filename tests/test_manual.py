"""The pages that show commands, followed as a reader would follow them.

A `python` block after `<!-- file: NAME -->` is saved, a `diff` block after `<!-- edit: NAME -->`
is applied, and each `$` line of a `console` block is run. A line `...` stands for any lines, and a
time in brackets for any time. A block after `<!-- quote: NAME -->` is in that file of the package.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests import library_page

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "analyzer/treeguard"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- (\w+): (\S+) -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def edited(text, diff):
    lines = diff.splitlines(keepends=True)
    old, new = ("".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
    assert text.count(old) == 1
    return text.replace(old, new)


def printed(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        command,
        shell=True,
        cwd=folder,
        env={**os.environ, "PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    ).stdout


def matches(shown, output):
    shown, output = (re.sub(r"\[[\d.]+ ms\]", "[time]", text) for text in (shown, output))
    pattern = "".join(
        r"(?:.*\n)*?" if line.strip() == "..." else re.escape(line.rstrip()) + r" *\n"
        for line in shown.splitlines()
    )
    return re.fullmatch(pattern, output)


@pytest.mark.parametrize(
    "page", ["README.md", "docs/tutorial.md", "docs/rewrite.md", "docs/engine.md"]
)
def test_commands_print_what_the_page_shows(page, tmp_path):
    commands = 0
    for verb, name, language, text in BLOCK.findall((ROOT / page).read_text("utf-8")):
        if verb == "file":
            (tmp_path / name).write_text(text)
        elif verb == "quote":
            assert text in (PACKAGE / name).read_text("utf-8")
        elif verb == "edit":
            (tmp_path / name).write_text(edited((tmp_path / name).read_text(), text))
        elif language == "console":
            for session in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                command, shown = session.split("\n", 1)
                output = printed(command, tmp_path)
                assert matches(shown, output), f"$ {command}\n{output}"
                commands += 1
    assert commands


def test_the_guide_to_the_engine_names_files_that_exist():
    names = re.findall(r"`(\w+/[\w/.]+)`", (ROOT / "docs/engine.md").read_text("utf-8"))
    assert len(names) > 20
    assert [x for x in names if not (PACKAGE / x).exists() and not (ROOT / x).exists()] == []


def test_the_run_line_certifies_its_module():
    lines = (ROOT / "README.md").read_text("utf-8").splitlines()
    [command] = [line.rpartition("&& .venv/bin/")[2] for line in lines if "bin/treeguard" in line]
    assert ": certified\n" in printed(command, ROOT)


def test_ci_calls_the_test_line():
    lines = (ROOT / "README.md").read_text("utf-8").splitlines()
    [command] = [line for line in lines if line.endswith("bin/pytest")]
    assert command in (ROOT / ".ci/run").read_text()


def test_the_list_of_models_is_current():
    written = library_page.PAGE.read_text("utf-8")
    assert written == library_page.page(), "run `python -m tests.library_page`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    for name, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)(?:#([^)]+))?\)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
