"""Every library in the catalog works with every command that takes a dialect."""

from pathlib import Path

import pytest

from compat._base.catalog import LIBRARIES
from compat._tools.interfaces import COMPARABLE


@pytest.mark.parametrize("name", LIBRARIES)
def test_grep_explain_and_translate(command, name):
    Path("lines").write_text("cab\nba\n")
    assert command("grep", "-d", name, "ab", "lines")[:2] == (0, "cab\n")
    assert command("explain", "-d", name, "ab").status == 0
    assert "ab" in command("translate", "-d", name, "--no-spans", "ab").out


@pytest.mark.once
@pytest.mark.parametrize("name", [name for name in LIBRARIES if name != "awklib"])
@pytest.mark.slow
def test_compare(compare, name):
    interface = next(each for each in LIBRARIES[name].interfaces if each in COMPARABLE)
    target = "--module", f"compat.{name}", "--interface", interface
    assert compare(*target, "-d", name, patterns="ab", subjects="cab")[0] == 0
