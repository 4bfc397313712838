"""The benchmark runs, and its answers agree with those of re. Nothing here looks at a time."""

import re

import pytest

from run import RACES
from support import ROOT, run_python

CORPUS = """\
def check(self, value):  # the the usual "short" form
    value = value or self.default(3.14)
    raise KeyError("the lambda is deprecated, and so is the __old__ option")
noon
"""


@pytest.mark.plain_build
@pytest.mark.slow
def test_the_races_on_a_small_corpus(tmp_path):
    (tmp_path / "corpus").write_text(CORPUS)
    options = "--corpus", tmp_path / "corpus", "--repeats", 1, "--only", *RACES
    child = run_python(ROOT / "benchmarks" / "run.py", *options)
    assert (child.returncode, child.stderr) == (0, b"")
    docs = (ROOT / "docs" / "performance.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| .*? \| \*\*", child.stdout.decode(), re.MULTILINE)
    assert len(rows) == child.stdout.count(b"geometric mean") > len(RACES)
    assert [row for row in rows if row not in docs] == []
