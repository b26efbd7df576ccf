"""The examples of docs/running.md work as they are printed."""

import re
import shlex

import pytest

from tests.run.support import TOY
from tests.samples import ROOT

PAGE = (ROOT / "docs" / "running.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


@pytest.mark.parametrize("transcript", blocks("console"), ids=["simulate", "verify"])
def test_a_command_prints_what_the_page_shows(cli, project, transcript):
    for exchange in transcript.split("$ treeguard ")[1:]:
        line, _, shown = exchange.partition("\n")
        command, _, target = line.partition(" > ")
        finished = cli(*shlex.split(command))
        assert finished.status == 0
        if target:
            project({target: finished.stdout})
        else:
            assert finished.stdout == shown


def test_the_sample_files_are_read(cli, project):
    state, trace = blocks("json")
    project({"s.json": state, "s.csv": blocks("csv")[0], "t.json": trace})
    as_json, as_table, played = (
        cli("simulate", TOY, *arguments.split())
        for arguments in (
            "--topology line:2 --initial s.json",
            "--topology line:2 --initial s.csv",
            "--replay t.json",
        )
    )
    assert as_json.stdout == as_table.stdout
    assert all("1 run ended in a legitimate" in each.stdout for each in (as_json, played))
