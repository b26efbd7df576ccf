"""The cases of `written.txt`."""

import re
from pathlib import Path
from typing import NamedTuple


class Written(NamedTuple):
    names: tuple
    case: str
    is_opaque: bool
    stands_in: bool


def _read():
    text = (Path(__file__).parent / "written.txt").read_text()
    for heading, case in re.findall(r"^== (.*)\n((?:.+\n)+)", text, re.MULTILINE):
        names = heading.removesuffix(" (opaque)")
        yield Written(
            tuple(names.removeprefix("also ").split()),
            case,
            names != heading,
            not names.startswith("also "),
        )


WRITTEN = list(_read())
