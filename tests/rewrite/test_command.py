"""`treeguard rewrite`: its modes, exit statuses and writes."""

import os
import resource
import shutil
import subprocess
import sys

import pytest

from tests.rewrite.support import FIXTURES, SAMPLES, module, rewritten
from treeguard.rewrite import transformer
from treeguard.rewrite.saving import save

TOY = (FIXTURES / "cases/certified/sum_and_broadcast.py").read_bytes()
CLAUSE = b"    # treeguard: priority clause\n    if guard_S(p):\n        return False\n"
NEW = TOY.replace(b"    return p.res != total(p)\n", CLAUSE + b"    return p.res != total(p)\n")


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "the toy.py"
    path.write_bytes(TOY)
    return path


def test_prints_a_source_with_the_round_bound(cli, toy):
    done = cli("rewrite", toy)
    assert (done.status, done.stdout_bytes, done.stderr, toy.read_bytes()) == (0, NEW, "", TOY)
    (result,) = cli("analyze", "-", "--format", "json", stdin=NEW).json["modules"]
    assert (result["mutually_exclusive"], result["diagnostics"]) == ("proved", [])
    assert eval(result["bounds"]["rounds"], {"H": 4}) == 10


def test_standard_input(cli):
    assert cli("rewrite", "-", stdin=TOY).stdout_bytes == NEW
    assert cli("rewrite", "-", stdin=NEW).stdout_bytes == NEW
    assert cli("rewrite", "-", "--undo", stdin=NEW).stdout_bytes == TOY


def test_check_in_place_and_undo(cli, toy):
    assert (cli("rewrite", "--check", toy).status, toy.read_bytes()) == (1, TOY)
    assert (cli("rewrite", "--in-place", toy).status, toy.read_bytes()) == (0, NEW)
    inode = toy.stat().st_ino
    assert cli("rewrite", "--check", toy).status == 0
    assert (cli("rewrite", "--in-place", toy).status, toy.stat().st_ino) == (0, inode)
    assert cli("rewrite", "--check", "--undo", toy).status == 1
    assert (cli("rewrite", "--in-place", "--undo", toy).status, toy.read_bytes()) == (0, TOY)


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_git_applies_the_diff(cli, toy, line_end):
    toy.write_bytes(TOY.replace(b"\n", line_end))
    done = cli("rewrite", "--diff", toy.name)
    assert done.status == 0
    subprocess.run(["git", "apply", "-p0"], input=done.stdout_bytes, check=True)
    assert toy.read_bytes() == NEW.replace(b"\n", line_end)


def test_output_file(cli, toy):
    assert cli("rewrite", toy, "-o", "new.py").status == 0
    assert (toy.with_name("new.py").read_bytes(), toy.read_bytes()) == (NEW, TOY)
    done = cli("rewrite", toy, "-o", "absent/new.py")
    assert done.status == 2
    assert "absent/new.py: cannot be written" in done.stderr


@pytest.mark.parametrize(
    ("case", "status", "rule"),
    [
        ("rejected/two_family_cycle", 1, "causality-cycle"),
        ("unknown/eval_of_formula", 1, "opaque-code"),
        ("invalid/syntax_error", 2, "syntax-error"),
        ("invalid/not_an_algorithm", 2, "not-an-algorithm"),
    ],
)
def test_refused_file_is_left_alone_and_the_others_go_on(cli, toy, case, status, rule):
    data = (FIXTURES / f"cases/{case}.py").read_bytes()
    bad = toy.with_name("bad.py")
    bad.write_bytes(data)
    assert cli("rewrite", bad).stdout == ""
    done = cli("rewrite", "--in-place", bad, toy)
    assert (done.status, bad.read_bytes(), toy.read_bytes()) == (status, data, NEW)
    assert rule in done.stderr


def test_incompatible_order(cli, toy):
    done = cli("rewrite", "--in-place", "--order", "R, S", toy)
    assert (done.status, toy.read_bytes()) == (1, TOY)
    assert "`S` must come before `R`" in done.stderr


def test_unrelated_files_are_silent(cli, toy):
    toy.write_text("print('hello')\n")
    for arguments in ([toy.parent], ["--skip-unrelated", toy]):
        done = cli("rewrite", "--in-place", *arguments)
        assert (done.status, done.stdout, done.stderr) == (0, "", "")


@pytest.mark.parametrize(
    "arguments",
    [["--diff", "--check"], ["--undo", "--order", "S,R"], ["--order", ""], ["-i", "-"], ["."]],
    ids=" ".join,
)
def test_wrong_call(cli, toy, arguments):
    toy.with_name("second.py").write_bytes(TOY)
    done = cli("rewrite", toy, *arguments)
    assert (done.status, done.stdout, toy.read_bytes()) == (2, "", TOY)
    assert done.stderr.startswith("treeguard: ")


def test_imported_module_is_rewritten_first(cli, tmp_path):
    (tmp_path / "z.py").write_text(module())
    names = "action_c, guard_c, action_a, guard_a, action_b, guard_b"
    (tmp_path / "m.py").write_text(f"from z import Process, {names}\n")
    assert cli("rewrite", "--in-place", tmp_path).status == 0
    assert cli("analyze", "--strict", tmp_path).status == 0


def test_other_files_are_never_edited(cli, tmp_path):
    for name in ("_node.py", "override_original.py"):
        shutil.copy(SAMPLES / name, tmp_path)
    assert cli("rewrite", "--in-place", tmp_path / "override_original.py").status == 0
    assert (tmp_path / "_node.py").read_bytes() == (SAMPLES / "_node.py").read_bytes()


def test_write_keeps_the_mode_and_follows_a_link(cli, toy):
    toy.chmod(0o750)
    link = toy.with_name("link.py")
    link.symlink_to(toy.name)
    assert cli("rewrite", "--in-place", link, toy).status == 0
    assert (link.is_symlink(), toy.read_bytes(), toy.stat().st_mode & 0o777) == (True, NEW, 0o750)


def test_read_only_file(cli, toy):
    toy.chmod(0o444)
    done = cli("rewrite", "--in-place", toy)
    assert (done.status, toy.read_bytes()) == (2, TOY)
    assert "read-only" in done.stderr


def test_write_that_runs_out_of_room_leaves_the_original_whole(toy):
    done = subprocess.run(
        [sys.executable, "-B", "-m", "treeguard", "rewrite", "--in-place", toy.name],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, toy.read_bytes(), os.listdir()) == (2, TOY, [toy.name])
    assert "cannot be written, and is as it was: File too large" in done.stderr


def test_edit_made_meanwhile_is_not_overwritten(toy):
    with pytest.raises(OSError, match="changed since"):
        save(str(toy), NEW, expected=TOY[:-1])
    assert (toy.read_bytes(), os.listdir()) == (TOY, [toy.name])


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("        and not guard_b(p)\n", "", "would not spell out the order"),
        ("not guard_b(p)", "not guard_b(Process)", "a priority would change"),
        ("p.c = 1", "p.c = 1 ", "original bytes"),
        ("if guard_a(p):", "if guard_a(p)", "invalid"),
    ],
)
def test_faulty_result_is_never_written(cli, toy, monkeypatch, right, wrong, cause):
    data = rewritten(module()).replace(right, wrong).encode()
    monkeypatch.setattr(
        transformer, "add_priorities", lambda *_, **__: transformer.decode(data, str(toy))
    )
    toy.write_text(module())
    done = cli("rewrite", "--in-place", toy)
    assert (done.status, toy.read_text()) == (1, module())
    assert cause in done.stderr
