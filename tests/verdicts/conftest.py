"""Collects each case of each `.txt` file here as a test. `harness` describes the format."""

import os

import pytest

from tests.verdicts.harness import MalformedError, failure, parse


def pytest_collect_file(file_path, parent):
    return CaseFile.from_parent(parent, path=file_path) if file_path.suffix == ".txt" else None


class CaseFile(pytest.File):
    def collect(self):
        origin = os.path.relpath(self.path, self.config.invocation_params.dir)
        try:
            cases = parse(self.path.read_text(encoding="utf-8"), origin)
        except MalformedError as error:
            raise self.CollectError(str(error)) from None
        return [CaseItem.from_parent(self, name=case.name, case=case) for case in cases]


class CaseItem(pytest.Item):
    def __init__(self, *, case, **arguments):
        super().__init__(**arguments)
        self.case = case

    def runtest(self):
        try:
            report = failure(self.case)
        except Exception as error:
            error.add_note(f"{self.case.origin}:{self.case.line}: {self.name}")
            raise
        if report:
            pytest.fail(report, pytrace=False)

    def repr_failure(self, excinfo, style=None):
        return super().repr_failure(excinfo, style or "short")

    def reportinfo(self):
        return self.path, self.case.line - 1, self.name
