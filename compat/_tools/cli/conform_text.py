"""Word the results of `conform`: what went wrong, clause by clause, and then the totals."""

from __future__ import annotations

import json
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

from compat._tools.cli import display
from compat._tools.conform.cases import Clause
from compat._tools.conform.export import Report
from compat._tools.conform.run import (
    DIFFERED,
    FAILED,
    PASSED,
    SKIPPED,
    STATUSES,
    ClauseResult,
    Result,
    describe,
    tally,
)

_STATEMENT_WIDTH = 56  # in the table
_LONGEST_LINE = 200
_MOST_CALLS = 8


def table(report: Report) -> str:
    """Return a table with a row for every clause."""
    rows = [["interface", "clause", *STATUSES, "statement"]]
    for outcome in report.outcomes:
        clause = outcome.clause
        if clause.untestable:
            cells = [f"not testable: {clause.untestable}"]
        else:
            cells = [str(count or "-") for count in tally([outcome]).values()]
            cells.append(textwrap.shorten(clause.statement, _STATEMENT_WIDTH, placeholder=" ..."))
        rows.append([clause.interface_as_shown, clause.id, *cells])
    return display.table([[*map(display.printable, row)] for row in rows])


def text(report: Report, notes: Sequence[str], shows_all: bool) -> str:
    """Return the report. `notes` say what was tested.

    Each clause shows only its shortest case that went wrong, unless `shows_all`.
    """
    wrong = [(clause, _wrong(results)) for clause, results in report.outcomes]
    wrong = [(clause, results) for clause, results in wrong if results]
    wrong.sort(key=lambda pair: pair[1][0].status != FAILED)
    lines = [line for pair in wrong for line in _section(*pair, shows_all)]
    if not shows_all and (cut := [clause for clause, results in wrong if len(results) > 1]):
        lines.append(f"to see every case of a clause, add an option like --clause {cut[0].name}")
    lines += [*_remarks(report), *notes, *_totals(report)]
    return "\n".join(map(display.printable, lines))


def failure(clause: Clause, result: Result) -> str:
    """Return the message of a failed case, for a test runner."""
    lines = [_title([result]), _place(clause), clause.statement, *_details(result, is_whole=False)]
    return "\n".join(map(display.printable, lines))


def _wrong(results: list[Result]) -> list[Result]:
    """Return the failures and then the differences, each with the shortest first."""
    wrong = [r for r in results if r.status in (FAILED, DIFFERED) and not r.is_expected]
    return sorted(wrong, key=lambda r: (r.status != FAILED, len(json.dumps(r.calls))))


def _section(clause: Clause, wrong: list[Result], shows_all: bool) -> Iterator[str]:
    yield f"{wrong[0].status.upper()} {_place(clause)}"
    yield f"  {clause.statement}"
    # Cases that share a rejected pattern stop at the same call, and are shown together.
    alike: dict[tuple[str, ...], list[Result]] = {}
    for result in wrong if shows_all else wrong[:1]:
        key = result.status, *_details(result, shows_all)
        alike.setdefault(key, []).append(result)
    for (status, *details), results in alike.items():
        yield f"  {_title(results)} {status}" if shows_all else f"  {_title(results)}"
        yield from (f"    {line}" for line in details)
    if not shows_all and (others := Counter(result.status for result in wrong[1:])):
        yield "  and " + ", ".join(f"{count} more {status}" for status, count in others.items())
    yield ""


def _place(clause: Clause) -> str:
    return f"clause {clause.name} ({clause.where})" if clause.where else f"clause {clause.name}"


def _title(results: list[Result]) -> str:
    return ", ".join(result.case.id for result in results)


def _details(result: Result, is_whole: bool) -> list[str]:
    """Return the calls of a case and both answers. Unless `is_whole`, shorten what is long."""
    lines = describe(result)
    if not is_whole:
        if (count := len(result.calls)) > _MOST_CALLS:
            kept = _MOST_CALLS // 2
            lines[kept : count - kept] = [f"... {display.counted(count - 2 * kept, 'call')} ..."]
        lines = [*map(_shortened, lines)]
    why = result.case.interpretation
    return [*lines, f"our reading: {why}"] if why and result.is_answer else lines


def _shortened(line: str) -> str:
    if len(line) <= _LONGEST_LINE:
        return line
    kept = _LONGEST_LINE // 3
    return f"{line[:kept]} ... {len(line) - 2 * kept:,} characters ... {line[-kept:]}"


def _remarks(report: Report) -> Iterator[str]:
    results = [result for outcome in report.outcomes for result in outcome.results]
    for result in results:
        if result.is_expected and result.status == PASSED:
            yield f"PASSED, but was expected to fail: {result.case.id}"
    if expected := sum(result.is_expected and result.status == FAILED for result in results):
        yield f"{expected} failed as expected"
    for reason, count in Counter(r.got for r in results if r.status == SKIPPED).items():
        yield f"{count} skipped: {reason}"


def _totals(report: Report) -> Iterator[str]:
    by_interface: dict[str, list[ClauseResult]] = {}
    for outcome in report.outcomes:
        by_interface.setdefault(outcome.clause.interface_as_shown, []).append(outcome)
    for name, outcomes in by_interface.items():
        counts = [f"{count} {status}" for status, count in tally(outcomes).items() if count]
        yield f"{name}: {', '.join(counts) or 'no cases'}"
    totals = tally(report.outcomes)
    if totals[DIFFERED] and not totals[FAILED]:
        yield "A case that differed is another reading of the text. --strict fails those too."
    counts = [f"{count} {status}" for status, count in totals.items()]
    yield f"{report.target}: {', '.join(counts)}"
