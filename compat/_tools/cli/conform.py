"""Check an implementation against the specifications of the interfaces, clause by clause."""

from __future__ import annotations

import argparse
import json
import textwrap
from collections import Counter
from collections.abc import Sequence
from contextlib import closing, suppress
from fnmatch import fnmatchcase
from pathlib import Path

from compat import ENGINE
from compat._tools.cli import display, streams, target_options
from compat._tools.cli.grep.blocks import read_lines
from compat._tools.conform import cases, export
from compat._tools.conform.cases import Clause
from compat._tools.conform.export import Report
from compat._tools.conform.run import (
    DIFFERED,
    FAILED,
    PASSED,
    SKIPPED,
    STATUSES,
    describe,
    is_surprise,
    report_an_error,
    run_clause,
    tally,
)
from compat._tools.interfaces import BY_ANY_NAME, interface_named
from compat._tools.process import unwinding_on_signals
from compat._tools.targets.python_module import Ours
from compat._tools.targets.replies import Outcome
from compat._tools.targets.target import WORKER, Target, worker_command

_STDOUT = "-"
_STATEMENT_WIDTH = 56


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--interface", choices=BY_ANY_NAME, help="default: all that have built-in cases")
    add("--clause", action="append", metavar="ID", help="only this one and its parts; repeatable")
    add("--case", action="append", metavar="GLOB", help="only cases with such an id; repeatable")
    add("--spec", type=Path, metavar="FILE", help="run this case file instead of the built-in ones")
    add(
        "--strict",
        action="store_true",
        help="also fail the cases that are only our reading of a specification",
    )
    about = "the ids or globs of cases that are known to fail, one a line"
    add("--expect-failures", type=Path, metavar="FILE", help=about)
    add("--json", nargs="?", const=_STDOUT, metavar="FILE", help="default: standard output")
    add("--junit", nargs="?", const=_STDOUT, metavar="FILE", help="the same, as JUnit XML")
    target_options.add_to(parser, "another implementation than compat, with --interface")


def run(options: argparse.Namespace) -> int:
    other = target_options.name_in(options)
    if other is not None and not (options.interface or options.spec):
        raise ValueError(
            "say which interface the target has: --interface susv2, v8, posix or awklib"
        )
    if options.json == options.junit == _STDOUT:
        raise ValueError("--json and --junit cannot share standard output; give one a FILE")
    options.interface = options.interface and interface_named(options.interface).name
    clauses = _select(options)
    known = _known_failures(options.expect_failures)
    report = Report(other or f"compat ({ENGINE} engine)", [], options.strict, [])
    with unwinding_on_signals():
        for interface in dict.fromkeys(clause.interface for clause in clauses):
            _test(options, [clause for clause in clauses if clause.interface == interface], report)
    for _, results in report.outcomes:
        results[:] = [
            result._replace(is_expected=_is_listed(result.case.id, known)) for result in results
        ]

    with suppress(streams.ReaderGone), streams.checked_output():  # The verdict stands unread.
        if _STDOUT not in (options.json, options.junit):
            _print_report(report, names_files=other is not None)
        for path, render in (options.json, export.as_json), (options.junit, export.as_junit):
            if path:
                write = streams.write if path == _STDOUT else Path(path).write_bytes
                write(render(report).encode())
    if not (options.clause or options.case):
        _warn_of_unknown_cases(known, report)
    counts = tally(report.outcomes)
    if not counts[PASSED] and not counts[FAILED]:
        display.complain("no case passed, so the run shows nothing")
        return 1
    return int(any(is_surprise(result) for _, results in report.outcomes for result in results))


def _known_failures(path: Path | None) -> list[str]:
    if path is None:
        return []
    lines = [line.decode("utf-8", "replace").strip() for line in read_lines(path)]
    return [line.partition(" #")[0].strip() for line in lines if not line.startswith("#")]


def _is_listed(case_id: str, globs: Sequence[str]) -> bool:
    return case_id in globs or any(fnmatchcase(case_id, glob) for glob in globs)


def _warn_of_unknown_cases(globs: Sequence[str], report: Report) -> None:
    ids = [result.case.id for _, results in report.outcomes for result in results]
    for glob in filter(None, globs):
        if not any(_is_listed(case_id, [glob]) for case_id in ids):
            display.complain(f"warning: no case here is {glob}, which is expected to fail")


def _test(options: argparse.Namespace, clauses: list[Clause], report: Report) -> None:
    command, interface = _command(options, clauses[0].ours), clauses[0].interface
    with closing(Target(command, interface, options.timeout, options.memory)) as target:
        facts = target.describe_itself()
        if options.command is None:
            report.files.extend(filter(None, [facts["file"]]))
            if facts.get("no_regerror") and report_an_error(target).outcome is Outcome.CRASH:
                raise ValueError(
                    f"{options.library} has no regerror of its own, so an error reaches libc's "
                    "POSIX regerror, which aborts; build it with regerror.c"
                )
        report.outcomes.extend(run_clause(clause, target, options.strict) for clause in clauses)


def _select(options: argparse.Namespace) -> list[Clause]:
    if options.spec:
        clauses = cases.load(options.spec)
    else:
        names = [options.interface] if options.interface else cases.BUILT_IN
        clauses = [clause for name in names for clause in cases.built_in(name)]
    clauses = [clause for clause in clauses if options.interface in (None, clause.interface)]
    if options.clause:
        for wanted in options.clause:
            if not any(_is_within(clause, wanted) for clause in clauses):
                raise ValueError(f"no clause {wanted}; a run without --clause lists them")
        clauses = [
            clause for clause in clauses if any(_is_within(clause, id) for id in options.clause)
        ]
    if options.case:
        narrowed = (_keep_cases(clause, options.case) for clause in clauses)
        clauses = [clause for clause in narrowed if clause.cases]
    if not clauses:
        raise ValueError("no case is selected")
    return clauses


def _is_within(clause: Clause, wanted: str) -> bool:
    return f"{clause.id}.".startswith(wanted.removeprefix(f"{clause.interface_as_shown}/") + ".")


def _keep_cases(clause: Clause, globs: Sequence[str]) -> Clause:
    kept = (case for case in clause.cases if any(fnmatchcase(case.id, glob) for glob in globs))
    return clause._replace(cases=tuple(kept))


def _command(options: argparse.Namespace, ours: Ours) -> str | list[str]:
    """Return the target's command. The module that a case file names gets the file's settings."""
    names = [ours.module, "compat"] if ours.module == "compat.v8" else [ours.module]
    is_as_saved = options.module in names and (ours.options or ours.alterations)
    if is_as_saved or target_options.name_in(options) is None:
        return worker_command("compat", json.dumps(ours))
    return target_options.command_in(options, WORKER)


def _print_report(report: Report, names_files: bool) -> None:
    outcomes = report.outcomes
    rows = [["interface", "clause", *STATUSES, "statement"]]
    for outcome in outcomes:
        clause = outcome.clause
        if clause.untestable:
            rows.append(
                [clause.interface_as_shown, clause.id, f"not testable: {clause.untestable}"]
            )
        else:
            counts = [str(count or "-") for count in tally([outcome]).values()]
            statement = textwrap.shorten(clause.statement, _STATEMENT_WIDTH, placeholder=" ...")
            rows.append([clause.interface_as_shown, clause.id, *counts, statement])
    print(display.table([[*map(display.printable, row)] for row in rows]))

    results = [result for outcome in outcomes for result in outcome.results]
    for status in DIFFERED, FAILED:
        for result in results:
            if result.status == status and not result.is_expected:
                why = result.case.interpretation
                title = f"{status.upper()} {result.case.id}" + (why and f" (our reading: {why})")
                print("\n" + display.printable(title))
                print(textwrap.indent("\n".join(map(display.printable, describe(result))), "    "))
    print()
    for result in results:
        if result.is_expected and result.status == PASSED:
            print(f"PASSED, but was expected to fail: {display.printable(result.case.id)}")
    if expected := sum(result.is_expected and result.status == FAILED for result in results):
        print(f"{expected} failed as expected")
    for reason, count in Counter(
        result.got for result in results if result.status == SKIPPED
    ).items():
        print(f"{count} skipped: {display.printable(reason)}")
    tested = report.files if names_files else ()
    for file in tested:
        print(f"tested {display.printable(file)}")
    counts = [f"{n} {status}" for status, n in tally(outcomes).items()]
    print(f"{display.printable(report.target)}: {', '.join(counts)}")
