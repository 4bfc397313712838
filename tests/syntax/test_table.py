"""The tables in docs/dialects.md, held to what each parser makes of a few probes."""

import re

import pytest

from compat import RegexpError
from compat._engine import python
from compat._syntax.languages import PARSERS
from support import ROOT, program, searcher


def read_table():
    text = (ROOT / "docs" / "dialects.md").read_text("utf-8")
    columns = {}
    for table in re.findall(r"(?m)(?:^\|.*\n)+", text):
        cells = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
        (_, *names), _, *rows = cells
        for place, name in enumerate(names, 1):
            columns[name.strip("`")] = {row[0]: row[place] for row in rows}
    return columns


def cells_of(dialect):
    parser = PARSERS[dialect]("")
    close = parser.closes[0]
    open_ = close.replace(")", "(")
    group, bar = f"{open_}a{close}", (*parser.bars, "|")[0]

    def finds(pattern, subject):
        """None if the pattern is refused."""
        try:
            return bool(searcher(python, program(dialect, pattern)).matches(subject))
        except RegexpError:
            return None

    def first(otherwise, *choices):
        return next((word for word, *probe in choices if finds(*probe)), otherwise)

    def members(pattern):
        taken = "".join(char for char in "-abcde" if finds(pattern, char))
        words = {"": "nothing", "c": "`c`", "ac": "`c` or `a`", "abcde": "`a` to `e`"}
        return "error" if finds(pattern, "") is None else {**words, "-abce": "includes `-`"}[taken]

    def closure(sign):
        return first(None, ("plain", f"^a{sign}$", f"a{sign}"), ("repeats", f"^a{sign}$", "a"))

    bars = {"bar": "|", "newline": "\n", "backslash and bar": r"\|"}
    bars = [word for word, sign in bars.items() if finds(f"^a{sign}b$", "b")]
    kind = (
        "longest" if parser.RULES.longest else "first" if parser.RULES.reports_span else "yes or no"
    )
    return {
        "groups": f"`{open_} {close}`" + (", nine" if finds(group * 10, "") is None else ""),
        r"`\1`": first(
            None,
            ("reference", rf"{group}\1", "aa"),
            ("`1`", r"\1", "1"),
            ("octal", r"\1", "\1"),
        ),
        "intervals": first("none", (r"`\{m,n\}`", r"a\{2,3\}", "aa"), ("`{m,n}`", "a{2,3}", "aa")),
        "`+`": closure("+"),
        "`?`": closure("?"),
        "alternation": " or ".join(bars) or "none",
        "`*` after a group": first(
            "error", ("repeats", f"^{group}*$", "aa"), ("plain", f"^{group}*$", "a*")
        ),
        "`*` first": first("error", ("ignored", "*a", "a"), ("plain", "*a", "*a")),
        "`.` matches a newline": first("no", ("yes", ".", "\n")),
        "`[^a]` matches a newline": first("no", ("yes", "[^a]", "\n")),
        "`^`, `$` match at": first("the ends", ("lines", "^b$", "a\nb\nc")),
        "`^` is an anchor": first(
            "first", ("anywhere", "x*^a", "a"), ("first in a branch", f"b{bar}^a", "a")
        ),
        "`$` is an anchor": first(
            "last", ("anywhere", "a$x*", "a"), ("last in a branch", f"a${bar}b", "a")
        ),
        r"`\<`, `\>`": first(
            None,
            ("interval", r"a\<2\>", "aa"),
            ("word boundaries", r"\<a\>", "a"),
            ("plain", r"\<a\>", "<a>"),
        ),
        "`[[:alpha:]]`": first("no class", ("a class", "^[[:alpha:]]$", "x")),
        "`[c-a]`": members("[c-a]"),
        "`[a-c-e]`": members("[a-c-e]"),
        "the match": kind,
    }


@pytest.mark.parametrize("dialect", PARSERS)
def test_its_column(dialect):
    assert read_table()[dialect] == cells_of(dialect)
