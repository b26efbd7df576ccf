import os
import shutil
import subprocess
import sysconfig

import pytest

from tests.samples import ROOT


@pytest.fixture(scope="session")
def git():
    def call(*arguments, cwd=None):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        return subprocess.check_output(["git", *identity, *arguments], cwd=cwd, text=True).strip()

    return call


@pytest.fixture(scope="session")
def repository(tmp_path_factory, git):
    """This project as it is on disk, committed or not, in a git repository of its own."""
    folder = tmp_path_factory.mktemp("repository")
    for name in ("analyzer", "fixtures"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".pre-commit-hooks.yaml"):
        shutil.copy(ROOT / name, folder)
    for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "Snapshot"]):
        git(*command, cwd=folder)
    return folder


@pytest.fixture
def offline(monkeypatch):
    """pip really installs treeguard, but borrows the dependencies from this environment."""
    libraries = dict.fromkeys(sysconfig.get_path(name) for name in ("purelib", "platlib"))
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(libraries))
    for name in ("NO_INDEX", "NO_DEPS", "IGNORE_INSTALLED", "DISABLE_PIP_VERSION_CHECK"):
        monkeypatch.setenv(f"PIP_{name}", "1")
    monkeypatch.setenv("PIP_NO_BUILD_ISOLATION", "0")  # To pip, 0 here turns isolation off.
