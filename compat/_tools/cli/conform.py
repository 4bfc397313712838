"""Check an implementation against the specifications of the interfaces, clause by clause."""

from __future__ import annotations

import argparse
import json
from collections.abc import Sequence
from contextlib import closing, suppress
from fnmatch import fnmatchcase
from pathlib import Path

from compat import ENGINE
from compat._tools.cli import conform_text, display, output_files, streams, target_options
from compat._tools.cli.grep.blocks import read_lines
from compat._tools.conform import cases, export
from compat._tools.conform.cases import Clause
from compat._tools.conform.export import Report
from compat._tools.conform.run import (
    FAILED,
    PASSED,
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
_FORMATS = {
    "json": (output_files.JSON_REPORT, export.as_json),
    "junit": (output_files.JUNIT_REPORT, export.as_junit),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--interface", choices=BY_ANY_NAME, help="default: all that have built-in cases")
    about = "only this one and its parts, with every case that goes wrong; repeatable"
    add("--clause", action="append", metavar="ID", help=about)
    add("--case", action="append", metavar="GLOB", help="only cases with such an id; repeatable")
    add("--spec", type=Path, metavar="FILE", help="run this case file instead of the built-in ones")
    add(
        "--strict",
        action="store_true",
        help="also fail the cases that are only our reading of a specification",
    )
    about = "the ids or globs of cases that are known to fail, one a line"
    add("--expect-failures", type=Path, metavar="FILE", help=about)
    add("-v", "--verbose", action="store_true", help="also print a table of all the clauses")
    add("--json", nargs="?", const=_STDOUT, metavar="FILE", help="default: standard output")
    add("--junit", nargs="?", const=_STDOUT, metavar="FILE", help="the same, as JUnit XML")
    target_options.add_to(parser, "another implementation than compat, with --interface")


def run(options: argparse.Namespace) -> int:
    other = target_options.name_in(options)
    if other is not None and not (options.interface or options.spec):
        raise ValueError(
            "say which interface the target has: --interface susv2, v8, posix or awklib"
        )
    _check_outputs(options)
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

    with unwinding_on_signals():
        _write_reports(options, report)
    if not (options.clause or options.case):
        _warn_of_unknown_cases(known, report)
    counts = tally(report.outcomes)
    if not counts[PASSED] and not counts[FAILED]:
        display.complain("no case passed, so the run shows nothing")
        return 1
    return int(any(is_surprise(result) for _, results in report.outcomes for result in results))


def _check_outputs(options: argparse.Namespace, tested: Sequence[str] = ()) -> None:
    """Raise ValueError if a report would destroy an input, the other report or any other file."""
    if options.json == options.junit == _STDOUT:
        raise ValueError("--json and --junit cannot share standard output; give one a FILE")
    inputs = [options.spec, options.expect_failures, *target_options.files_in(options), *tested]
    paths = set()
    for option, (kind, _) in _FORMATS.items():
        if (name := getattr(options, option)) not in (None, _STDOUT):
            output_files.check(Path(name), kind, inputs)
            if Path(name).resolve() in paths and not Path(name).is_char_device():
                raise ValueError(f"--json and --junit cannot share {name}; give each its own FILE")
            paths.add(Path(name).resolve())


def _write_reports(options: argparse.Namespace, report: Report) -> None:
    # A reader that leaves early, such as `head`, must not cost the files or the exit status.
    with suppress(streams.ReaderGone), streams.checked_output():
        if _STDOUT not in (options.json, options.junit):
            if options.verbose:
                print(conform_text.table(report), end="\n\n")
            shows_all = bool(options.clause or options.case)
            print(conform_text.text(report, _what_was_tested(options, report), shows_all))
    for option, (kind, render) in _FORMATS.items():
        if (name := getattr(options, option)) == _STDOUT:
            with suppress(streams.ReaderGone):
                streams.write(render(report).encode())
        elif name is not None:
            output_files.write(Path(name), kind, [render(report)])


def _what_was_tested(options: argparse.Namespace, report: Report) -> list[str]:
    ours = report.outcomes[0].clause.ours
    settings = " and ".join(name for name in ("options", "alterations") if getattr(ours, name))
    if target_options.name_in(options) is not None:
        how = settings and f", without the case file's {settings}"
        return [f"tested {file}{how}" for file in report.files]
    how = settings and f", with the case file's {settings}"
    return [f"tested {ours.module}{how}"] if options.spec else []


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
            _check_outputs(options, report.files)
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
                raise ValueError(f"no clause {wanted}; a run with -v lists them")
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
    """Return the target's command. A case file's settings apply only if the user names none."""
    if target_options.name_in(options) is None:
        return worker_command("compat", json.dumps(ours))
    return target_options.command_in(options, WORKER)
