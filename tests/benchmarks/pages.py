"""Put measured figures into the manual."""

from tests.samples import ROOT

README = ROOT / "README.md"
PERFORMANCE = ROOT / "docs" / "performance.md"
RUNNING = ROOT / "docs" / "running.md"


def publish(page, name, text):
    """Replace what stands between `<!-- NAME -->` and `<!-- end of NAME -->`."""
    old, start = page.read_text(encoding="utf-8"), f"<!-- {name} -->"
    first = old.index(start) + len(start)
    last = old.index(f"<!-- end of {name} -->", first)
    page.write_text(old[:first] + text + old[last:], encoding="utf-8")


def block(lines):
    return "\n".join(["", *lines, ""])
