"""Fixtures for every test: an isolated cache, and the command line without a subprocess."""

import io
import json
import sys
from dataclasses import dataclass

import pytest

from tests.samples import lay_out
from treeguard.cli import run


@dataclass(frozen=True)
class Finished:
    status: int
    stdout_bytes: bytes
    stderr: str

    @property
    def stdout(self):
        return self.stdout_bytes.decode()

    @property
    def json(self):
        return json.loads(self.stdout)


@pytest.fixture(scope="session", autouse=True)
def _session_cache(tmp_path_factory):
    """Covers fixtures of a wider scope, which run before `cache_folder`."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TREEGUARD_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def cache_folder(_session_cache, tmp_path_factory, request):
    """A cache of this test's own, also for its subprocesses. It is made when first written."""
    folder = tmp_path_factory.getbasetemp() / "caches" / f"{hash(request.node.nodeid):x}"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TREEGUARD_CACHE_DIR", str(folder))
        yield folder


@pytest.fixture(scope="session")
def cli():
    """`cli("analyze", path, stdin=b"...")` runs treeguard in this process."""

    def call(*arguments, stdin=b""):
        given = stdin.encode() if isinstance(stdin, str) else stdin
        buffers = {"stdin": io.BytesIO(given), "stdout": io.BytesIO(), "stderr": io.BytesIO()}
        streams = {name: io.TextIOWrapper(b, "utf-8", newline="\n") for name, b in buffers.items()}
        with pytest.MonkeyPatch.context() as patch:
            for name, stream in streams.items():
                patch.setattr(sys, name, stream)
            status = run([str(argument) for argument in arguments])
        streams["stderr"].flush()
        return Finished(status, buffers["stdout"].getvalue(), buffers["stderr"].getvalue().decode())

    return call


@pytest.fixture
def project(tmp_path, monkeypatch):
    """`project({"a.py": text})` writes files into an empty folder, which is the current one."""
    monkeypatch.chdir(tmp_path)
    return lambda files: lay_out(tmp_path, files)


@pytest.fixture(scope="session")
def analyze(cli):
    return lambda *arguments, **more: cli("analyze", "--format", "json", *arguments, **more)
