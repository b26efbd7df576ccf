import os
import subprocess
import sys

from tests.samples import ROOT


def test_every_command_runs_from_a_built_wheel(repository, offline, tmp_path):
    def python(*arguments):
        subprocess.run([sys.executable, "-m", *arguments], check=True, cwd=tmp_path)

    # `build` makes the wheel from the source archive, so this checks both.
    python("build", "--no-isolation", "--outdir", "dist", repository)
    python("venv", "--without-pip", "env")
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    python("pip", "--python", "env", "install", "--no-compile", wheel)
    assert list((tmp_path / "env").glob("lib/*/site-packages/treeguard/py.typed"))
    path = f"{tmp_path / 'env' / 'bin'}{os.pathsep}{os.environ['PATH']}"
    subprocess.run([ROOT / ".ci" / "smoke"], check=True, env={**os.environ, "PATH": path})
