"""Show how each dialect, and Python's re, reads a pattern."""

from __future__ import annotations

import argparse
import json
import re
import subprocess
import sys
import warnings
from collections.abc import Sequence

from compat._base.errors import MatchLimitError, RegexpError
from compat._clib.patterns import cache_of
from compat._syntax.languages import PARSERS
from compat._syntax.parser import Parser
from compat._syntax.translate import render, what_re_changes
from compat._tools.cli import display
from compat._tools.cli.advice import mixups, refusals, traps

# `re` can take exponential time, so it runs in a process that can be stopped.
_RE_SECONDS = 2
_RE_SCRIPT = """
import json, re, sys
found = re.search(*json.load(sys.stdin))
print(json.dumps(found and found.span()))
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("pattern", metavar="PATTERN")
    parser.add_argument(
        "operands", metavar="SUBJECT", nargs="*", default=[], help="strings to try it on"
    )


def run(options: argparse.Namespace) -> int:
    pattern, subjects = options.pattern, options.operands
    readers: dict[tuple[str, ...], list[str]] = {}
    for name, parser in PARSERS.items():
        readers.setdefault(_dialect_row(parser, pattern, subjects), []).append(name)
    readers.setdefault(_re_row(pattern, subjects), []).append("Python re")

    heading = ["dialect", "meaning, in re's syntax", *map(repr, subjects)]
    print(display.table([heading, *([_abridged(names), *row] for row, names in readers.items())]))
    remarks = [
        *(("note", text) for text in mixups.find(pattern)),
        *(("refused", text) for text in refusals.explain_all(pattern)),
        *(("warning", trap.across_dialects()) for trap in traps.find(pattern)),
    ]
    if remarks:
        print()
    for label, text in dict.fromkeys(remarks):
        print(display.paragraph(label, text))
    return 0


def _abridged(names: Sequence[str]) -> str:
    return "every dialect, and Python re" if len(names) > len(PARSERS) else ", ".join(names)


def _dialect_row(parser: type[Parser], pattern: str, subjects: Sequence[str]) -> tuple[str, ...]:
    if not pattern and parser.HAS_NULL_RE:
        return ("the previous pattern again",)
    try:
        root = (reader := parser(pattern)).parse()
    except RegexpError as error:
        return (f"error: {error.msg}",)
    row = [render(root, str, reader.language.word)]
    if what_re_changes(reader, root):
        row[0] += "  (longest match)"
    dialect = cache_of(parser)
    for subject in subjects:
        try:
            row.append(_show_match(subject, dialect.compile(pattern).searcher.search(subject)))
        except MatchLimitError:
            row.append("too much work")
    return tuple(row)


def _re_row(pattern: str, subjects: Sequence[str]) -> tuple[str, ...]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            re.compile(pattern)
    except (re.error, OverflowError, RecursionError, ValueError) as error:
        return (f"error: {display.printable(getattr(error, 'msg', str(error)))}",)
    return display.printable(pattern), *(_re_search(pattern, subject) for subject in subjects)


def _re_search(pattern: str, subject: str) -> str:
    try:
        child = subprocess.run(
            [sys.executable, "-I", "-S", "-c", _RE_SCRIPT],
            input=json.dumps([pattern, subject]).encode(),
            capture_output=True,
            timeout=_RE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return f"no answer in {_RE_SECONDS} s"
    return "fails" if child.returncode else _show_match(subject, json.loads(child.stdout))


def _show_match(subject: str, slots: Sequence[int] | None) -> str:
    return "no match" if slots is None else f"{subject[slots[0] : slots[1]]!r} at {slots[0]}"
