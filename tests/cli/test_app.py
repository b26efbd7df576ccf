import os
import signal
import subprocess
import sys
import sysconfig

import pytest

import treeguard
from tests.samples import GOOD, TOY
from treeguard.cli.app import COMMANDS

TREEGUARD = [sys.executable, "-m", "treeguard"]


def test_version(cli):
    assert cli("--version").stdout == f"treeguard {treeguard.__version__}\n"


def test_help_lists_and_describes_every_command(cli):
    overview = cli("--help").stdout
    for command in COMMANDS:
        assert f"\n  {command} " in overview
        done = cli(command, "-h")
        assert done.status == 0
        assert done.stdout.startswith(f"Usage: treeguard {command} ")


@pytest.mark.parametrize(
    ("command", "argument"), [("analyze", "PATH..."), ("graph", "MODULE"), ("explain", "[RULE]")]
)
def test_help_shows_arguments_as_the_manual_does(cli, command, argument):
    lines = cli(command, "--help").stdout.splitlines()
    assert lines[0] == f"Usage: treeguard {command} [OPTIONS] {argument}"
    assert lines[lines.index("Arguments:") + 1].startswith(f"  {argument}  ")


def test_a_misspelt_command_is_a_wrong_call(cli):
    done = cli("analyse", "m.py")
    assert (done.status, done.stdout) == (2, "")
    assert "analyse" in done.stderr


@pytest.mark.parametrize(
    ("words", "expected"),
    [("an", "analyze"), ("analyze --sk", "--skip-unrelated"), ("analyze --format sa", "sarif")],
)
def test_completion_in_bash(words, expected):
    script = f"""
        eval "$(treeguard --show-completion)"
        COMP_WORDS=(treeguard {words}); COMP_CWORD={len(words.split())}
        _treeguard_completion treeguard; echo "${{COMPREPLY[*]}}"
    """
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    done = subprocess.run(
        ["bash", "-c", script], env={**os.environ, "PATH": path}, capture_output=True, text=True
    )
    assert done.stdout.split() == [expected]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["analyze", "m.py"], ["--help"]])
def test_a_full_disk_is_reported(project, arguments):
    project({"m.py": GOOD})
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*TREEGUARD, *arguments], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2
    assert done.stderr == b"treeguard: cannot write the output: No space left on device\n"


def test_a_closed_pipe_is_reported(project):
    project({"m.py": GOOD})
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*TREEGUARD, "analyze", "m.py"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.returncode == 2
    assert done.stderr == b"treeguard: cannot write the output: Broken pipe\n"


def test_ctrl_c_ends_without_a_traceback(project):
    os.mkfifo(project({}) / "slow.py")
    process = subprocess.Popen(
        [*TREEGUARD, "analyze", "slow.py"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with open("slow.py", "wb"):  # Returns once treeguard is reading.
        process.send_signal(signal.SIGINT)
    assert (process.communicate()[1], process.returncode) == (b"", 130)


@pytest.mark.parametrize(
    "environment",
    [
        {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
        {"PYTHONIOENCODING": "cp1252"},
    ],
)
def test_a_narrow_console_keeps_the_report(project, environment):
    project({"my 木.py": TOY.replace("_S", "_Σ")})
    done = subprocess.run(
        [*TREEGUARD, "analyze", "my 木.py"], env={**os.environ, **environment}, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"certified" in done.stdout
    assert b"\\u03a3" in done.stdout
