"""Check an implementation against the texts that define the interfaces, clause by clause."""

from __future__ import annotations

import argparse
import shlex
import sys
import textwrap
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from fnmatch import fnmatchcase
from pathlib import Path

from compat._cli import display
from compat._conform import cases, export
from compat._conform.cases import Clause
from compat._conform.run import (
    DIFFERED,
    FAILED,
    SKIPPED,
    STATUSES,
    ClauseResult,
    describe,
    run_clause,
    tally,
)
from compat._conform.target import Target, worker_command
from compat._engine import ENGINE

_STDOUT = "-"
_STATEMENT_WIDTH = 56


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--interface", choices=cases.INTERFACES, help="default: all of them")
    add("--clause", action="append", metavar="ID", help="only this one and its parts; repeatable")
    add("--case", action="append", metavar="GLOB", help="only cases with such an id; repeatable")
    add("--spec", type=Path, metavar="FILE", help="run this case file instead of the built-in ones")
    add("--json", nargs="?", const=_STDOUT, metavar="FILE", help="default: standard output")
    add("--junit", nargs="?", const=_STDOUT, metavar="FILE", help="the same, as JUnit XML")
    add("--timeout", type=_seconds, default=2.0, metavar="S", help="for each call; default: 2")
    targets = parser.add_argument_group("another implementation than compat, with --interface")
    add = targets.add_mutually_exclusive_group().add_argument
    add("--module", metavar="NAME", help="a Python module with compat's signatures")
    add("--library", metavar="PATH", help="a C shared library")
    add("--command", metavar="CMD", help="a program that speaks the JSON-lines protocol")


def run(options: argparse.Namespace) -> int:
    other = next(
        (name for name in (options.module, options.library, options.command) if name is not None),
        None,
    )
    if other is not None and not (options.interface or options.spec):
        raise ValueError("say which interface the target has: --interface susv2, v8 or awklib")
    if options.json == options.junit == _STDOUT:
        raise ValueError("--json and --junit cannot share standard output; give one a FILE")
    clauses = _select(options)
    outcomes: list[ClauseResult] = []
    for interface in dict.fromkeys(clause.interface for clause in clauses):
        with closing(Target(_command(options, interface), interface, options.timeout)) as target:
            outcomes += [run_clause(one, target) for one in clauses if one.interface == interface]

    name = other or f"compat ({ENGINE} engine)"
    if _STDOUT not in (options.json, options.junit):
        _print_report(name, outcomes)
    for path, write in (options.json, export.as_json), (options.junit, export.as_junit):
        if path == _STDOUT:
            sys.stdout.write(write(name, outcomes))
        elif path:
            Path(path).write_text(write(name, outcomes), encoding="utf-8")
    return 1 if tally(outcomes)[FAILED] else 0


def _seconds(text: str) -> float:
    try:
        if 0 < float(text) < 1e6:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number of seconds")


def _select(options: argparse.Namespace) -> list[Clause]:
    if options.spec:
        clauses = cases.load(options.spec)
    else:
        clauses = [clause for name in cases.INTERFACES for clause in cases.built_in(name)]
    clauses = [clause for clause in clauses if options.interface in (None, clause.interface)]
    if options.clause:
        for wanted in options.clause:
            if not any(_is_within(clause, wanted) for clause in clauses):
                raise ValueError(f"no clause {wanted}; a run without --clause lists them")
        clauses = [one for one in clauses if any(_is_within(one, id) for id in options.clause)]
    if options.case:
        narrowed = (_keep_cases(clause, options.case) for clause in clauses)
        clauses = [clause for clause in narrowed if clause.cases]
    if not clauses:
        raise ValueError("no case is selected")
    return clauses


def _is_within(clause: Clause, wanted: str) -> bool:
    return f"{clause.id}.".startswith(wanted.removeprefix(f"{clause.interface}/") + ".")


def _keep_cases(clause: Clause, globs: Sequence[str]) -> Clause:
    kept = (case for case in clause.cases if any(fnmatchcase(case.id, glob) for glob in globs))
    return clause._replace(cases=tuple(kept))


def _command(options: argparse.Namespace, interface: str) -> list[str]:
    if options.command is not None:
        if not options.command.strip():
            raise ValueError("the command is empty")
        return shlex.split(options.command)
    if options.library is not None:
        return worker_command("library", options.library)
    ours = f"compat.{interface}"
    return worker_command("module", ours if options.module is None else options.module)


def _print_report(name: str, outcomes: Sequence[ClauseResult]) -> None:
    rows = [["interface", "clause", *STATUSES, "statement"]]
    for outcome in outcomes:
        clause = outcome.clause
        if clause.untestable:
            rows.append([clause.interface, clause.id, f"not testable: {clause.untestable}"])
        else:
            counts = [str(count or "-") for count in tally([outcome]).values()]
            statement = textwrap.shorten(clause.statement, _STATEMENT_WIDTH, placeholder=" ...")
            rows.append([clause.interface, clause.id, *counts, statement])
    print(display.table(rows))

    results = [result for outcome in outcomes for result in outcome.results]
    for status in DIFFERED, FAILED:
        for result in results:
            if result.status == status:
                why = result.case.interpretation
                print(f"\n{status.upper()} {result.case.id}" + (why and f" (our reading: {why})"))
                print(textwrap.indent("\n".join(map(display.printable, describe(result))), "    "))
    print()
    for reason, count in Counter(one.came for one in results if one.status == SKIPPED).items():
        print(f"{count} skipped: {display.printable(reason)}")
    print(f"{name}: " + ", ".join(f"{n} {status}" for status, n in tally(outcomes).items()))
