"""The fixtures, each with the result that its folder's expected.json gives it."""

import json
from pathlib import Path
from typing import NamedTuple

FIXTURES = Path(__file__).parents[2] / "fixtures"


class Labelled(NamedTuple):
    name: str
    label: dict

    @property
    def path(self):
        return FIXTURES / self.name


def labelled(*verdicts, folders=("cases", "catalogue", "styles")):
    """Those with one of these verdicts; without any, all."""
    return [
        Labelled(f"{folder}/{name}", label)
        for folder in folders
        for name, label in json.loads((FIXTURES / folder / "expected.json").read_bytes()).items()
        if not verdicts or label["verdict"] in verdicts
    ]
