"""The wrong file in the right place: the message says what was meant."""

import pytest

from tests.samples import TOY


@pytest.mark.parametrize("typed", ["total", "totl.py", "my/broadcast"])
def test_a_misspelt_module_gets_the_nearest_name(project, cli, typed):
    project({"total.py": TOY, "my/broadcast.py": TOY})
    meant = "broadcast.py" if "/" in typed else "total.py"
    done = cli("analyze", typed)
    assert done.status == 2
    assert f"Did you mean `{meant}`?" in done.stdout


@pytest.mark.parametrize("typed", ["other.py", "missing/total.py"])
def test_no_name_is_offered_unless_it_is_close(project, cli, typed):
    project({"total.py": TOY})
    done = cli("analyze", typed)
    assert done.status == 2
    assert "fix: Check the path and its permissions." in done.stdout


def test_a_graph_file_as_the_module_is_not_to_be_corrected(project, analyze):
    project({"net.dot": "digraph { a -> b }\n", "net.py": "digraph { a -> b }\n"})
    graph, module = (m["diagnostics"][0] for m in analyze("net.dot", "net.py").json["modules"])
    assert "--topology" in graph["fix"]
    assert module["fix"].startswith("Correct the line")


@pytest.mark.parametrize("command", ["analyze", "simulate", "verify"])
def test_a_module_as_the_topology_is_not_read_as_edges(project, cli, command):
    project({"total.py": TOY, "other.py": "import total\n"})
    done = cli(command, "total.py", "--topology", "other.py")
    assert done.status == 2
    assert "other.py: this is a Python module" in done.stderr
