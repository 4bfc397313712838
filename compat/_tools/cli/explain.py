"""Show how each dialect, and Python's re, reads a pattern."""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import compat
from compat._pattern.definition import matching_of
from compat._pattern.dialects import parser_for
from compat._syntax.languages import PARSERS
from compat._tools.cli import display
from compat._tools.cli.advice import meanings, mixups, rejections, traps
from compat._translate.fidelity import what_re_changes
from compat._translate.render import render

_NARROWEST_NAMES = 24
# `re` can take exponential time, so it runs in a process that stops itself.
_RE_SECONDS = 2
_RE_SCRIPT = """
import faulthandler, json, re, sys
pattern, subject, seconds = json.load(sys.stdin)
faulthandler.dump_traceback_later(seconds, exit=True)
found = re.search(pattern, subject)
print(json.dumps(found.regs if found else []))
"""

# The spans of a match and its groups, none for a miss, or the reason that there is no answer.
_Answer: TypeAlias = Sequence[tuple[int, int]] | str


class _Reading(NamedTuple):
    """What one dialect makes of the pattern, with an answer for each subject if it accepts it."""

    meaning: str
    answers: Sequence[_Answer] = ()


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
    readings = {name: _read_in_dialect(name, pattern, subjects) for name in parsers}
    readings["Python re"] = _read_in_re(pattern, subjects)
    readers: dict[tuple[str, ...], list[str]] = {}
    for name, reading in readings.items():
        readers.setdefault(_row(reading, subjects, [*readings.values()]), []).append(name)

    heading = ["dialect", "meaning, in re's syntax", *map(repr, subjects)]
    print(_laid_out(heading, [[_abridged(names), *row] for row, names in readers.items()]))
    found = traps.find(pattern)
    if options.dialect:
        found = [trap for trap in found if any(map(trap.misleads_re, parsers.values()))]
    remarks = [
        *(("note", text) for text in mixups.find(pattern, parsers, subjects)),
        *(("rejected", text) for text in rejections.explain_all(pattern, parsers, subjects)),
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


def _read_in_dialect(name: str, pattern: str, subjects: Sequence[str]) -> _Reading:
    parser = parser_for(name)
    if not pattern and parser.RULES.empty_pattern_reuses_last:
        return _Reading("the previous pattern again")
    try:
        compiled = compat.compile(pattern, name)
    except compat.RegexpError as error:
        return _Reading(f"error: {error.msg}")
    meaning, reader = render(parser(pattern)), parser(pattern)
    root = reader.parse()
    if what_re_changes(reader, root, matching_of(reader)):
        meaning += "  (longest match)"
    return _Reading(meaning, [_search(compiled, subject) for subject in subjects])


def _search(compiled: compat.Pattern[str], subject: str) -> _Answer:
    try:
        found = compiled.search(subject)
    except compat.MatchLimitError:
        return "match limit exceeded"
    return [found.span(group) for group in range(compiled.groups + 1)] if found else []


def _read_in_re(pattern: str, subjects: Sequence[str]) -> _Reading:
    if error := meanings.error_of_re(pattern):
        return _Reading(f"error: {display.printable(getattr(error, 'msg', str(error)))}")
    answers = [_search_with_re(pattern, subject) for subject in subjects]
    return _Reading(display.printable(pattern), answers)


def _search_with_re(pattern: str, subject: str) -> _Answer:
    child = subprocess.run(
        [sys.executable, "-I", "-S", "-c", _RE_SCRIPT],
        input=json.dumps([pattern, subject, _RE_SECONDS]).encode(),
        capture_output=True,
    )
    if child.returncode:
        return f"no answer in {_RE_SECONDS} s" if b"Timeout" in child.stderr else "fails"
    return [(start, end) for start, end in json.loads(child.stdout)]


def _row(reading: _Reading, subjects: Sequence[str], readings: list[_Reading]) -> tuple[str, ...]:
    cells = [
        _cell(answer, subjects[column], [each.answers[column] for each in readings if each.answers])
        for column, answer in enumerate(reading.answers)
    ]
    return reading.meaning, *cells


def _cell(answer: _Answer, subject: str, column: list[_Answer]) -> str:
    """Describe an answer. It shows the groups if another has the same match with other groups."""
    if isinstance(answer, str) or not answer:
        return str(answer or "no match")
    whole, *groups = [
        f"{subject[start:end]!r} at {start}" if start >= 0 else "none" for start, end in answer
    ]
    rivals = [other for other in column if other[:1] == answer[:1] and other[1:]]
    if groups and any(other != answer for other in rivals):
        return f"{whole}, groups {', '.join(groups)}"
    return whole
