"""`import-fails` is reported exactly where this Python cannot import the module."""

import pytest

from tests.analysis.support import analyse
from tests.samples import GOOD, rules
from tests.versions.support import here, imported, module, outcome

CHECKED = "if TYPE_CHECKING:\n    from collections.abc import Sequence\n"

# What precedes a right algorithm; the verdicts on 3.11 to 3.14; and a word of the warning.
CASES = [
    ("def f(p: Process): pass", "CCCc", "`Process`"),
    ("def f() -> list[Process]: pass", "CCCc", "`Process`"),
    ("class C:\n    def f(self, *others: C): pass", "CCCc", "`C`"),
    (CHECKED + "K: Sequence[int] = ()", "CCCc", "`Sequence`"),
    ("def f(p: 'Process' | None): pass", "CCCc", "string"),
    ("from typing import override", "Cccc", "3.12"),
    ("import typing as t\n@t.override\ndef f(): pass", "Cccc", "3.12"),
    ("from typing import *\n@override\ndef f(): pass", "Cccc", "`override`"),
    ("from copy import replace", "CCcc", "3.13"),
    ("import annotationlib", "CCCc", "3.14"),
    ("import imp", "cCCC", "removed"),
    ("from collections import Mapping", "CCCC", "`Mapping`"),
    ("from typing import TypeVar\nT = TypeVar('T', default=int)", "CCcc", "default"),
    ("@dataclass\nclass C:\n    a: int = 0\n    b: int", "CCCC", "non-default"),
    ("K = nowhere", "CCCC", "`nowhere`"),
    ("K = 1 // 0", "CCCC", "ZeroDivisionError"),
    ("class C:\n    k: 1 // 0", "CCCc", "ZeroDivisionError"),
    ("def f(p: 'Process | None'): pass", "cccc", ""),
    ("def f():\n    from itertools import batched\n    v: Nowhere = 1", "cccc", ""),
    ("import sys\nif sys.version_info >= (3, 13):\n    from copy import replace", "cccc", ""),
    ("try:\n    from copy import replace\nexcept ImportError:\n    pass", "cccc", ""),
    ("if __name__ == '__main__':\n    nowhere()", "cccc", ""),
    ("def f():\n    global K\n    K = int\nf()\ndef g(v: K): pass", "cccc", ""),
    ("class C:\n    K = int\n    def f(self, v: K): pass", "cccc", ""),
    ("from collections import abc\nimport collections.abc\nK = collections.abc.Set", "cccc", ""),
    ("def f[T](v: T) -> T: pass\nclass C[T](list[T]):\n    v: T", "iccc", ""),
]


@pytest.mark.parametrize(("before", "letters", "word"), CASES)
def test_the_warning_says_why_and_leaves_the_verdict(before, letters, word):
    result = analyse(module(before))
    verdict, warned = outcome(result)
    assert (verdict, warned) == here(letters)
    assert (imported(module(before)) is None) == (warned or verdict == "invalid")
    assert all(word in d.message for d in result.diagnostics if d.rule == "import-fails")


@pytest.mark.parametrize(
    ("line", "warned"), [("import helper", True), ("def f():\n    import helper", False)]
)
def test_an_own_module_counts_if_it_is_imported_at_once(project, analyze, line, warned):
    project({"m.py": f"{GOOD}\n{line}\n", "helper.py": "from collections import Mapping\n"})
    done = analyze("m.py")
    assert (done.status, rules(done)) == (0, ["import-fails"] * warned)
    assert analyze("m.py", "--strict").status == warned
