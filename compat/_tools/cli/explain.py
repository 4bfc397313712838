"""Show how each dialect, and Python's re, reads a pattern."""

from __future__ import annotations

import argparse
import json
import re
import subprocess
import sys
import textwrap
import warnings
from collections.abc import Iterator, Sequence

from compat._base.errors import MatchLimitError, RegexpError
from compat._clib.patterns import cache_of
from compat._syntax.languages import PARSERS
from compat._syntax.parser import Parser
from compat._tools.cli import display
from compat._tools.cli.advice import mixups, rejections, traps
from compat._translate.fidelity import what_re_changes
from compat._translate.render import render

_NARROWEST_NAMES = 24
# `re` can take exponential time, so it runs in a process that can be stopped.
_RE_SECONDS = 2
_RE_SCRIPT = """
import json, re, sys
found = re.search(*json.load(sys.stdin))
print(json.dumps(found and found.span()))
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "show only this dialect and re; repeatable: %(choices)s"
    parser.add_argument(
        "-d", "--dialect", action="append", choices=PARSERS, metavar="NAME", help=about
    )
    parser.add_argument("pattern", metavar="PATTERN")
    parser.add_argument(
        "operands", metavar="SUBJECT", nargs="*", default=[], help="strings to try it on"
    )


def run(options: argparse.Namespace) -> int:
    pattern, subjects = options.pattern, options.operands
    parsers = {name: PARSERS[name] for name in options.dialect or PARSERS}
    readers: dict[tuple[str, ...], list[str]] = {}
    for name, parser in parsers.items():
        readers.setdefault(_dialect_row(parser, pattern, subjects), []).append(name)
    readers.setdefault(_re_row(pattern, subjects), []).append("Python re")

    heading = ["dialect", "meaning, in re's syntax", *map(repr, subjects)]
    print(_laid_out(heading, [[_abridged(names), *row] for row, names in readers.items()]))
    found = traps.find(pattern)
    if options.dialect:
        found = [trap for trap in found if any(map(trap.misleads_re, parsers.values()))]
    remarks = [
        *(("note", text) for text in mixups.find(pattern, parsers)),
        *(("rejected", text) for text in rejections.explain_all(pattern, parsers)),
        *(("warning", trap.across_dialects(parsers)) for trap in found),
    ]
    if remarks:
        print()
    for label, text in dict.fromkeys(remarks):
        print(display.paragraph(label, text))
    return 0


def _laid_out(heading: list[str], rows: list[list[str]]) -> str:
    """Return a table, with its names wrapped to fit the terminal, or else a block for each row."""
    width = display.terminal_width()
    for names_width in range(width, _NARROWEST_NAMES - 1, -1):
        lines = [heading]
        for names, *cells in rows:
            first, *others = textwrap.wrap(names, names_width, break_on_hyphens=False)
            lines += [first, *cells], *([line] for line in others)
        table = display.table(lines)
        if max(map(display.width_of, table.splitlines())) <= width:
            return table
    return "\n".join(line for row in rows for line in _block(heading, row, width))


def _block(heading: list[str], row: list[str], width: int) -> Iterator[str]:
    names, meaning, *answers = row
    yield from textwrap.wrap(f"{names}:", width, break_on_hyphens=False)
    outcomes = (
        f"on {subject}: {answer}" for subject, answer in zip(heading[2:], answers, strict=False)
    )
    for text in meaning, *outcomes:
        first, *others = display.folded(text, width - 4)
        yield from (f"  {first}", *(f"    {line}" for line in others))


def _abridged(names: Sequence[str]) -> str:
    return "every dialect, and Python re" if len(names) > len(PARSERS) else ", ".join(names)


def _dialect_row(parser: type[Parser], pattern: str, subjects: Sequence[str]) -> tuple[str, ...]:
    if not pattern and parser.RULES.empty_pattern_reuses_last:
        return ("the previous pattern again",)
    try:
        root = (reader := parser(pattern)).parse()
    except RegexpError as error:
        return (f"error: {error.msg}",)
    row = [render(parser(pattern))]
    if what_re_changes(reader, root):
        row[0] += "  (longest match)"
    dialect = cache_of(parser)
    for subject in subjects:
        try:
            row.append(_show_match(subject, dialect.compile(pattern).searcher.search(subject)))
        except MatchLimitError:
            row.append("match limit exceeded")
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
