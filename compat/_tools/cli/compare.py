"""Run an old library beside our modules, or replay a trace of its program, and show which module
gives its answers. This runs the target's code, so use it only on code that you trust."""

from __future__ import annotations

import argparse
import gc
import json
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import count
from pathlib import Path

from compat._base.catalog import LIBRARIES
from compat._clib.state import isolated
from compat._syntax.languages import COMMANDS, parsers_of
from compat._tools.building.build import Built
from compat._tools.building.failures import BuildFailure
from compat._tools.building.glue import with_reminders
from compat._tools.cli import (
    build_messages,
    compare_data,
    compare_text,
    display,
    output_files,
    source_options,
    target_options,
)
from compat._tools.cli.grep.blocks import read_lines
from compat._tools.compare import pipeline
from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.modules import UsersModule
from compat._tools.compare.judge.verdict import Comparison, Doubt
from compat._tools.compare.observe.own_data import OwnData
from compat._tools.compare.report import case_file
from compat._tools.compare.target.basic_check import WronglyCalled
from compat._tools.compare.target.runner import CannotRun
from compat._tools.compare.target.start import LOADER, Launcher, RunningTarget, Sources, failure_of
from compat._tools.interfaces import COMPARABLE
from compat._tools.process import unwinding_on_signals
from compat._tools.targets.target import worker_command
from compat._tools.trace.reader import Trace

_OBJECTS_PER_COLLECTION = 100_000
# These need no edit of the glue.
_DOUBTS_WITHOUT_GLUE = (Doubt.GAVE_UP, Doubt.NO_SEARCH)


def _interfaces_by_dialect() -> dict[str, list[str]]:
    """Map each dialect to its interfaces. A language that is not a module's main one is POSIX's."""
    dialects = {}
    for library in LIBRARIES.values():
        if interfaces := [name for name in library.interfaces if name in COMPARABLE]:
            dialects[library.name] = interfaces
            dialects |= {parser.NAME: ["posix"] for parser in parsers_of(library)[1:]}
    return dialects | {name: ["regexp", "re_comp"] for name in COMMANDS}


_DIALECTS = _interfaces_by_dialect()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "C files are built with $CC and $CFLAGS in a temporary folder. If that fails, or if they "
        "contain a matcher of the program's own, compare prints a glue file to edit and pass back. "
        "It exits with 0 for no difference, 1 for a difference, crash or hang, 2 for no verdict."
    )
    source_options.add_to(parser)
    add = parser.add_argument
    about = "replace this function of the program's by one that does nothing; repeatable"
    add("--stub", action="append", default=[], metavar="NAME", help=about)
    about = (
        "compare with this module alone, unaltered; with --against, in its language: %(choices)s"
    )
    add("-d", "--dialect", choices=_DIALECTS, metavar="NAME", help=about)
    add("--against", metavar="MODULE", help="judge your own module, by its name or its path")
    add("--trace", metavar="FILE", help="judge on the calls that a recorder logged; see `record`")
    about = "test these patterns, one per line, in place of generated ones; repeatable"
    add("--patterns", action="append", default=[], metavar="FILE", help=about)
    about = "the same, for the strings to search"
    add("--subjects", action="append", default=[], metavar="FILE", help=about)
    endings = parser.add_mutually_exclusive_group().add_argument
    about = "in those two files a NUL ends each entry, so that it can contain a newline"
    endings("-z", "--null-data", action="store_true", help=about)
    about = "keep the newline on each line of --subjects, as fgets does"
    endings("--keep-newlines", action="store_true", help=about)
    add("--save", type=Path, metavar="FILE", help="write the target's answers, for conform --spec")
    add("--json", action="store_true", help="print the report as JSON")
    target_options.add_to(parser, "a target in place of FILE")


def run(options: argparse.Namespace) -> int:
    _check_usage(options)
    inputs = [*options.operands, *options.patterns, *options.subjects, options.trace]
    _check_destination(options, [*inputs, options.against, *target_options.files_in(options)])
    is_long = bool(options.patterns or options.subjects or options.trace)
    # The judge runs code that imports our modules themselves, and may change their state.
    with unwinding_on_signals(), isolated(), ExitStack() as resources:
        # The observations last for the whole run, and rescanning them would take a tenth of it.
        resources.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        launcher = Launcher(options.timeout, options.memory, resources)
        try:
            with display.progress(is_long) as show:
                result, target = _compare(options, launcher, show)
        except BuildFailure as failure:
            return _offer_glue(build_messages.explain(failure), failure.glue, options.json)
        except WronglyCalled as trouble:
            raise ValueError(build_messages.wrongly_called(trouble)) from None
        name = options.trace or target_options.name_in(options) or " ".join(options.operands)
        report = compare_data.as_data(result, name, target)
        print(
            json.dumps(report, indent=2) if options.json else compare_text.as_text(report, result)
        )
        if options.trace and options.module and not options.against:
            display.complain("--module stands for the old library. To judge a port, use --against")
        _explain_state(result, report["doubt"], target.built if target else None)
        if options.save and not result.doubt:
            pieces = case_file.pieces(result, name)
            output_files.write(options.save, output_files.SAVED_ANSWERS, pieces)
    return result.verdict


def _compare(
    options: argparse.Namespace, launcher: Launcher, show: Callable[[str], None]
) -> tuple[Comparison, RunningTarget | None]:
    """Read and start what the options name, and run the comparison."""
    data = trace = target = against = None
    interface, setup = options.interface, []
    if options.patterns or options.subjects:
        data = OwnData(
            _entries(options.patterns, partial(_read_patterns, options)),
            _entries(options.subjects, partial(_read_subjects, options)),
            bool(options.subjects) and not (options.null_data or options.keep_newlines),
            launcher.new_folder(),
        )
    if options.trace:
        show("reading the trace")
        trace = Trace(options.trace, interface)
        interface = trace.interface.name
        if interface not in _DIALECTS.get(options.dialect, [interface]):
            raise ValueError(f"{options.dialect} does not have the trace's interface, {interface}")
        setup = [f"re_set_syntax({trace.syntax});"] if trace.syntax else []
    if options.operands or target_options.name_in(options) is not None:
        show("starting the target")
        target = _start(options, launcher, interface, setup)
        interface = target.runner.interface.name
    if options.against is not None:
        runner = launcher.runner(worker_command("module", options.against, LOADER), interface)
        against = Candidate(options.against, users_module=(module := UsersModule(runner)))
        _check_destination(options, [module.facts.get("file")])
    try:
        return pipeline.compare(target, trace or data, options.dialect, against, show), target
    except CannotRun as cause:
        if target and target.built and target.built.missing_functions:
            raise failure_of(target.built, cause) from None
        raise


def _start(
    options: argparse.Namespace, launcher: Launcher, interface: str | None, setup: Sequence[str]
) -> RunningTarget:
    if options.operands:
        wanted = _interfaces_left(options, interface, [*COMPARABLE])
        sources = Sources(options.operands, options.flags or [], wanted, options.stub, setup)
        target = launcher.build(sources)
        _interfaces_left(options, None, [target.runner.interface.name])
    else:
        command, is_worker = target_options.command_in(options, LOADER), options.command is None
        offered = launcher.interfaces_of(command) if is_worker and not interface else [*COMPARABLE]
        target = launcher.start(command, _one_interface(options, interface, offered), is_worker)
    _check_destination(options, target.files_read)
    if target.built and (missing := target.built.missing_functions):
        names = display.listing(missing)
        display.complain(f"warning: nothing defines {names}. A call of one ends the run")
    return target


def _one_interface(options: argparse.Namespace, chosen: str | None, offered: list[str]) -> str:
    if not offered:
        raise ValueError(f"the target has none of the interfaces {', '.join(COMPARABLE)}")
    left = _interfaces_left(options, chosen, offered)
    # GNU's calls come along with re_comp, so they are compared only when asked for.
    if len(choices := [name for name in left if name != "gnu"] or left) > 1:
        raise ValueError(f"say which to compare, with --interface {' or '.join(left)}")
    return choices[0]


def _check_usage(options: argparse.Namespace) -> None:
    error = options.parser.error
    targets = bool(options.operands) + (target_options.name_in(options) is not None)
    if targets > 1 or not (targets or options.trace):
        error("give one target: C files, --library, --module, --command or --trace")
    source_options.check(options)
    for path in filter(os.path.isfile, options.operands):
        with open(path, "rb") as file:
            if b'{"format":' in file.read(16):
                error(f"{path} is not C. If it is a trace, pass it with --trace")
    if options.stub and not options.operands:
        error("--stub is for C files")
    if options.trace and (options.patterns or options.subjects):
        error("a trace has its own patterns and subjects")
    if options.keep_newlines and not options.subjects:
        error("--keep-newlines is for --subjects")


def _interfaces_left(
    options: argparse.Namespace, chosen: str | None, offered: list[str]
) -> list[str]:
    """Return the interfaces that the options allow, among those that the target may have."""
    left = [chosen] if chosen else offered
    if not options.dialect:
        return left
    its_own = _DIALECTS[options.dialect]
    if not (left := [name for name in left if name in its_own]):
        named = " or ".join(its_own)
        raise ValueError(f"{options.dialect} needs the interface {named}, which the target lacks")
    return left


def _entries(paths: list[str], read: Callable[[str], list[bytes]]) -> list[str]:
    """Return the distinct entries of the files, with one character for each byte."""
    entries: dict[bytes, None] = {}
    for path in paths:
        found = read(path)
        if not any(entry.rstrip(b"\n") for entry in found):
            raise ValueError(f"{path}: there is nothing in it, or only blank lines")
        if any(0 in entry for entry in found):
            raise ValueError(
                f"{path}: a line contains a NUL, at which C would have ended it. "
                "If the file is UTF-16, convert it. If NULs end its entries, pass --null-data"
            )
        entries |= dict.fromkeys(found)
    return [entry.decode("latin-1") for entry in entries]


def _read_patterns(options: argparse.Namespace, path: str) -> list[bytes]:
    return _read_subjects(options, path) if options.null_data else read_lines(path)


def _read_subjects(options: argparse.Namespace, path: str) -> list[bytes]:
    data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    separator = b"\0" if options.null_data else b"\n"
    *whole, last = data.split(separator)
    kept = separator if options.keep_newlines else b""
    return [entry + kept for entry in whole] + [last] * bool(last)


def _check_destination(options: argparse.Namespace, inputs: Iterable[str | None]) -> None:
    if options.save:
        output_files.check(options.save, output_files.SAVED_ANSWERS, inputs)


def _explain_state(result: Comparison, doubt: str | None, built: Built | None) -> None:
    """Write any doubt on standard error, with the glue if editing that would remove it."""
    unknown = result.evidence.state.unknown
    glue = None
    if built and not built.is_users_glue and not result.evidence.trace:
        variables = (variable for variable in unknown if not variable.is_parameter)
        glue = with_reminders(built.glue, [*dict.fromkeys(v.setter or v.name for v in variables)])
    if doubt:
        _offer_glue(
            f"no verdict: {doubt}", None if result.doubt in _DOUBTS_WITHOUT_GLUE else glue, True
        )
    elif unknown and glue:
        _offer_glue("to compare it with the program's own settings, edit the glue", glue, True)


def _offer_glue(message: str, glue: str | None, is_beside_a_report: bool) -> int:
    display.complain(message)
    if glue and is_beside_a_report:
        display.complain(f"this is the glue, to edit and pass back in:\n{glue}")
    elif glue:
        names = (f"glue{number or ''}.c" for number in count())
        unused = next(name for name in names if not os.path.lexists(name))
        display.complain(f"edit this glue file, and pass it back in. To keep it, add `> {unused}`")
        print(glue)
    return display.TROUBLE
