import os
import subprocess
from pathlib import Path

import pytest

from tests.samples import GOOD, STATE, UNRELATED, USES_HELPER, rules, verdicts
from treeguard.project.files import collect


def found(*paths, **options):
    return [Path(target.path).as_posix() for target in collect(paths, **options)]


def test_a_walk_agrees_with_git(project):
    names = "a b.gen keep.gen build/c pkg/build/d pkg/top top pkg/e pkg/own pkg/x.gen local"
    project(
        {
            **{f"{name}.py": "" for name in names.split()},
            ".gitignore": "\ufeff*.gen.py\r\n!keep.gen.py\r\nbuild/\r\n/top.py\r\n!\r\n!build/c.py",
            "pkg/.gitignore": "own.py\n!x.gen.py\n",
        }
    )
    subprocess.run(["git", "init", "-q"], check=True)
    project({".git/info/exclude": "local.py\n"})
    command = ["git", "ls-files", "--others", "--exclude-standard", "*.py"]
    expected = subprocess.check_output(command, text=True).split()
    assert sorted(found(".")) == expected
    assert sorted(found("pkg")) == [path for path in expected if path.startswith("pkg/")]
    assert found("build") == ["build/c.py"]


def test_environments_are_skipped_unless_named(project):
    project({"any/pyvenv.cfg": "", "any/lib/a.py": "", "c/conda-meta/h": "", "c/b.py": ""})
    assert found(".") == []
    assert found("any") == ["any/lib/a.py"]


def test_each_file_comes_once_and_a_named_one_is_required(project):
    project({"b.py": "", "a.py": ""})
    targets = collect([".", "b.py", "./b.py"])
    assert [(Path(t.path).name, t.optional) for t in targets] == [("a.py", True), ("b.py", False)]


def test_exclude_spares_only_what_is_named(project):
    project({"pyproject.toml": "[tool.treeguard]\nexclude = ['old', '*_draft.py']"})
    project({"a.py": "", "old/b.py": "", "new/c_draft.py": ""})
    assert found(".") == ["a.py"]
    assert found("old") == found("old/b.py") == ["old/b.py"]
    assert found("old/b.py", "new/c_draft.py", "a.py", skip_unrelated=True) == ["a.py"]


def test_link_loops_and_pipes_do_not_stop_a_walk(project, analyze):
    project({"good.py": GOOD})
    os.symlink(".", "again")
    os.symlink("loop.py", "loop.py")
    os.symlink("nowhere", ".#good.py")
    os.mkfifo("pipe.py")
    done = analyze(".")
    assert (done.status, verdicts(done)) == (2, {"good.py": "certified", "loop.py": "invalid"})
    assert "symbolic links" in done.stdout


@pytest.mark.parametrize(
    "content",
    [
        UNRELATED,
        "print 'Python 2'",
        b"\xff\xfe\x00\x01",
        "def guard_clause(): pass\ndef transaction_id(): pass",
        "def guard_clause(): pass\ndef action_menu(): pass",
        "import multiprocessing\nclass Process(multiprocessing.Process): pass",
        "x = 1\n" * 200_000,
    ],
    ids=range(7),
)
def test_unrelated_files_are_silent_unless_named(project, cli, content):
    project({"m.py": content})
    for arguments in (["."], ["--skip-unrelated", "m.py"]):
        done = cli("analyze", *arguments)
        assert (done.status, done.stdout, done.stderr) == (0, "", "")
    assert cli("analyze", "m.py").status == 2


@pytest.mark.parametrize(
    ("content", "rule"),
    [
        (GOOD + "def (", "syntax-error"),
        (GOOD.encode("utf-16"), "syntax-error"),
        (GOOD.encode() + b"# \xe9", "syntax-error"),
        ("#" * 2_000_000 + "\n" + GOOD, "too-large"),
        (STATE + "def guard_S(p): return True", "unpaired-action"),
    ],
    ids=range(5),
)
def test_a_broken_algorithm_in_a_folder_is_reported(project, analyze, content, rule):
    project({"m.py": content})
    done = analyze(".")
    assert (done.status, rules(done)) == (2, [rule])


def test_an_algorithm_that_only_inherits_its_actions_is_found(project, analyze):
    base = STATE + (
        "    def guard_S(self): return self.size != self.goal()\n"
        "    def action_S(self): self.size = self.goal()\n"
        "    def goal(self): return 1\n"
    )
    derived = "import base\nclass Process(base.Process):\n    def goal(self): return self.size + 1"
    project({"base.py": base, "derived.py": derived})
    assert verdicts(analyze(".")) == {"base.py": "certified", "derived.py": "rejected"}


@pytest.mark.parametrize(
    "derived",
    [
        "from kit import Node as Base\nclass Mine(Base):\n    def action_S(self): self.size = 2",
        "from kit import node\nBase = node.Node\nclass Process(Base): pass",
        "import kit.node\nNETWORK = 'tree'\nclass Mine(kit.node.Node): pass",
        "from kit.rules import *\ndef action_S(p): p.size = 1",
    ],
)
def test_actions_are_found_through_packages_and_aliases(project, analyze, derived):
    node = STATE.replace("Process", "Node") + (
        "    def guard_S(self): return self.size != 1\n    def action_S(self): self.size = 1\n"
    )
    kit = {"__init__": "from .node import Node", "node": node, "rules": GOOD}
    project({"m.py": derived} | {f"kit/{name}.py": text for name, text in kit.items()})
    assert list(verdicts(analyze("--skip-unrelated", "m.py"))) == ["m.py"]


def test_a_framework_whose_methods_are_called_actions_is_silent(project, cli):
    order = "class Order(Model):\n    def action_confirm(self): pass\n"
    project(
        {
            "models.py": "import orm\nclass Model(orm.Model): pass",
            "own.py": f"from models import Model\n{order}",
            "installed.py": f"from orm import Model\n{order}",
            "jobs.py": "import models\nclass Process(models.Model): pass",
        }
    )
    done = cli("analyze", ".")
    assert (done.status, done.stdout, done.stderr) == (0, "", "")


def test_a_broken_helper_is_not_passed_over(project, analyze):
    project({"m.py": USES_HELPER, "helper.py": "def count(:"})
    done = analyze(".")
    assert done.status != 0
    assert "helper.py" in done.stdout
