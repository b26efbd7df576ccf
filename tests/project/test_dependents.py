import subprocess

from tests.samples import BAD, BAD_COUNT, COUNT, UNRELATED, USES_HELPER, verdicts

HOOK = ("--skip-unrelated", "--dependents")


def test_importers_are_checked_through_any_number_of_modules(project, analyze):
    project({"m.py": USES_HELPER, "helper.py": "from deep import count", "deep.py": BAD_COUNT})
    project({"bystander.py": BAD, "other.py": UNRELATED})
    assert verdicts(analyze(*HOOK, "deep.py")) == {"m.py": "rejected"}
    assert verdicts(analyze(*HOOK, "other.py")) == {}


def test_an_excluded_helper_still_has_dependents(project, analyze):
    table = "[tool.treeguard]\nexclude = ['helper.py']"
    project({"pyproject.toml": table, "m.py": USES_HELPER, "helper.py": BAD_COUNT})
    assert verdicts(analyze(*HOOK, "helper.py")) == {"m.py": "rejected"}


def test_a_staged_deletion_counts_and_an_untracked_file_does_not(project, analyze):
    project({"m.py": USES_HELPER, "helper/__init__.py": COUNT})
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Start"]):
        subprocess.run(["git", *command], check=True, capture_output=True)
    project({"scratch.py": USES_HELPER})
    assert verdicts(analyze(*HOOK)) == {}
    subprocess.run(["git", "rm", "-qr", "helper"], check=True)
    assert verdicts(analyze(*HOOK)) == {"m.py": "unknown"}
