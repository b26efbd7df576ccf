"""JSON, SARIF and GitHub annotations, read as the programs that take them would."""

import json
import re
from urllib.parse import unquote

import pytest

from tests.report.support import CYCLE_THROUGH_IMPORTS, ODD_NAME, STAYS_ENABLED, text_at
from tests.samples import BAD_COUNT, CASES, GOOD, TOY, USES_HELPER
from tests.strategy.shapes import value
from treeguard.model.diagnostics import Diagnostic, Location
from treeguard.model.results import ModuleResult
from treeguard.report import render

SHARED_FAULT = {"a.py": USES_HELPER, "b.py": USES_HELPER, "helper.py": BAD_COUNT}


def annotations(output):
    """Each workflow command as its level, properties and message."""
    for line in output.splitlines():
        level, properties, message = re.fullmatch(r"::(\w+) ([^:]*)::(.*)", line).groups()
        pairs = (pair.split("=", 1) for pair in properties.split(","))
        yield level, {key: unquote(text) for key, text in pairs}, unquote(message)


def sarif(cli, *paths):
    log = cli("analyze", "--format", "sarif", *paths).json
    assert log["version"] == "2.1.0"
    (run,) = log["runs"]
    return run


def covered(location):
    place = location["physicalLocation"]
    region, path = place["region"], unquote(place["artifactLocation"]["uri"])
    return path, text_at(path, region["startLine"], region["startColumn"], region["endColumn"])


def test_json_of_the_toy_example(analyze, project):
    project({"sum.py": TOY})
    report = analyze("sum.py", "--topology", "line:10").json
    (module,) = report["modules"]
    assert (report["version"], module["path"], module["verdict"]) == (1, "sum.py", "certified")
    assert module["families"][0] == {
        "name": "S",
        "actions": ["S"],
        "writes": ["sub"],
        "reads": {"self": ["input", "sub"], "parent": [], "children": ["sub"], "others": []},
        "direction": "bottom-up",
        "correct_alone": "proved",
        "height": 0,
    }
    graph = {"edges": [["S", "R"]], "acyclic": True, "height": 1, "in_degree": 1}
    assert (module["causality"], module["priority"]) == (graph, ["S", "R"])
    assert (module["mutually_exclusive"], module["assumptions"]) == ("refuted", [])
    assert module["on_network"] == {"n": 10, "H": 9, "D": 2, "moves": 495, "rounds": None}
    formulas = [module["bounds"][key] for key in ("moves", "moves_paper", "rounds_after_rewrite")]
    assert [value(formula, n=10, H=9, D=2) for formula in formulas] == [1200, 8000, 20]
    (warning,) = module["diagnostics"]
    assert (warning["rule"], warning["severity"]) == ("not-exclusive", "warning")
    assert warning["witness"]["enabled"] == ["S", "R"]


def test_json_has_the_same_fields_for_every_verdict(analyze):
    names = ["certified/levels", "rejected/grandparent_read", "unknown/eval_of_formula"]
    paths = [CASES / f"{name}.py" for name in (*names, "invalid/syntax_error")]
    modules = analyze(*paths).json["modules"]
    assert len({tuple(module) for module in modules}) == 1
    assert [m["verdict"] for m in modules if m["bounds"] is not None] == ["certified"]


def test_sarif_relates_a_cycle_to_the_write_and_read_of_each_edge(cli, monkeypatch):
    monkeypatch.chdir(CASES)
    run = sarif(cli, CYCLE_THROUGH_IMPORTS)
    (result,) = run["results"]
    rule = run["tool"]["driver"]["rules"][result["ruleIndex"]]
    assert (rule["id"], result["ruleId"], result["level"]) == (*["causality-cycle"] * 2, "error")
    related = [covered(location) for location in result["relatedLocations"]]
    assert [path for path, _ in related] == [
        "rejected/three_family_cycle_through_imports.py",
        "rejected/_market_rules.py",
    ] * 3
    variables = [re.search(r"\.(\w+)", text)[1] for _, text in related]
    assert variables == ["load", "load", "price", "price", "active", "active"]
    assert len({location["id"] for location in result["relatedLocations"]}) == 6


def test_sarif_describes_every_rule_even_without_results(cli, project):
    project({"good.py": GOOD})
    run = sarif(cli, "good.py")
    assert (run["results"], run["properties"]["verdicts"]) == ([], {"good.py": "certified"})
    for rule in run["tool"]["driver"]["rules"]:
        assert all(rule[key]["text"] for key in ("shortDescription", "fullDescription", "help"))


@pytest.mark.parametrize(
    ("message", "text"),
    [("x is {0}", "x is {{0}}"), ("table[i](0) fails", r"table\[i\](0) fails"), ("[1]", "[1]")],
)
def test_sarif_takes_no_code_for_a_placeholder_or_a_link(message, text):
    result = ModuleResult("a.py", "rejected", (Diagnostic("raises", Location("a.py"), message),))
    (run,) = json.loads(render([result], "sarif"))["runs"]
    assert run["results"][0]["message"]["text"] == text


def test_annotations_point_where_the_json_does(cli, analyze, project):
    project({"bad.py": STAYS_ENABLED, "sum.py": TOY})
    faults = [d for module in analyze(".").json["modules"] for d in module["diagnostics"]]
    done = cli("analyze", "--format", "github", ".")
    found = list(annotations(done.stdout))
    assert (done.status, [level for level, _, _ in found]) == (1, ["error", "warning"])
    for fault, (_, at, message) in zip(faults, found, strict=True):
        assert fault["path"].endswith(at["file"])
        assert (int(at["line"]), int(at["col"])) == (fault["line"], fault["column"])
        assert message.startswith(fault["message"])
        assert message.endswith(fault["fix"])


def test_a_fault_in_a_shared_helper_is_reported_once(cli, project):
    project(SHARED_FAULT)
    assert len(sarif(cli, ".")["results"]) == 1
    assert len(cli("analyze", "--format", "github", ".").stdout.splitlines()) == 1


def test_a_job_never_fails_without_an_annotation(cli, project):
    settings = '[tool.treeguard]\nignore = ["not-correct-alone"]\n'
    project({"bad.py": STAYS_ENABLED, "pyproject.toml": settings})
    done = cli("analyze", "--format", "github", "bad.py")
    ((level, at, message),) = annotations(done.stdout)
    assert (done.status, level, at["file"]) == (1, "error", "bad.py")
    assert "`ignore`" in message


def test_a_file_name_stays_text(cli, analyze, project):
    project({ODD_NAME: STAYS_ENABLED})
    assert analyze(ODD_NAME).json["modules"][0]["path"] == ODD_NAME
    (result,) = sarif(cli, ODD_NAME)["results"]
    uri = result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]
    assert re.fullmatch(r"[\w%.-]+", uri, re.ASCII)
    assert unquote(uri) == ODD_NAME
    ((_, at, _),) = annotations(cli("analyze", "--format", "github", ODD_NAME).stdout)
    assert at["file"] == ODD_NAME.replace("\x1b", r"\x1b")
