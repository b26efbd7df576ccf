import json
import subprocess
import sys
from pathlib import Path

from tests.samples import BAD, BAD_COUNT, COUNT, GOOD, TOY, UNRELATED, USES_HELPER


def test_the_hooks_over_a_series_of_commits(
    project, repository, git, offline, monkeypatch, tmp_path_factory
):
    """One test, since pre-commit takes seconds to install the hooks."""
    monkeypatch.setenv("PRE_COMMIT_HOME", str(tmp_path_factory.mktemp("pre-commit")))
    hooks = [{"id": "treeguard-rewrite", "verbose": True}, {"id": "treeguard", "verbose": True}]
    revision = git("rev-parse", "HEAD", cwd=repository)
    config = {"repos": [{"repo": repository.as_uri(), "rev": revision, "hooks": hooks}]}
    project({".pre-commit-config.yaml": json.dumps(config)})
    git("init", "-q")

    def run(files, *hook):
        project(files)
        git("add", "--all")
        command = [sys.executable, "-m", "pre_commit", "run", *hook]
        done = subprocess.run(command, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    status, output = run({"other.py": UNRELATED})
    assert (status, output.count("Passed"), "other.py" in output) == (0, 2, False), output

    status, output = run({"m.py": BAD}, "treeguard")
    assert (status, "undirected-family" in output) == (1, True), output
    assert run({"m.py": GOOD}, "treeguard")[0] == 0

    status, output = run({"toy.py": TOY}, "treeguard-rewrite")
    assert (status, "files were modified" in output) == (1, True), output
    for formatter in (["ruff", "format", "--isolated", "--no-cache"], ["black"]):
        subprocess.run([sys.executable, "-m", *formatter, "--check", "toy.py"], check=True)
    status, output = run({"m.py": USES_HELPER, "helper.py": COUNT})
    assert (status, "not-exclusive" in output) == (0, False), output
    git("commit", "-qm", "Add two algorithms")

    status, output = run({"helper.py": BAD_COUNT}, "treeguard")
    assert (status, "m.py" in output, "toy.py" in output) == (1, True, False), output
    Path("helper.py").unlink()
    status, output = run({}, "treeguard")
    assert (status, "m.py" in output) == (1, True), output
