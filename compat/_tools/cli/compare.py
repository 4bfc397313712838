"""Run an old library beside our modules, and show which one gives its answers. This runs the
target's code, so use it only on code that you trust."""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from compat._base.catalog import INTERFACES, LIBRARIES, interface_named
from compat._syntax.languages import parsers_of
from compat._tools.cli import compare_report, display, target_options
from compat._tools.cli.compare_report import Tested
from compat._tools.cli.grep.blocks import read_lines
from compat._tools.compare import harness, saving
from compat._tools.compare.asking import Asker
from compat._tools.compare.building.build import COMPARABLE, Builder, BuildFailed
from compat._tools.compare.building.glue import has_further_argument
from compat._tools.compare.harness import Harness, NoVerdict
from compat._tools.compare.survey import Request, Survey
from compat._tools.targets.protocol import SPELLINGS
from compat._tools.targets.target import Target, unwinding_on_signals, worker_command

_SECONDS = 1.0  # for one call
_LOADER = "compat._tools.compare.serving"


def _interfaces_by_dialect() -> dict[str, list[str]]:
    """A module has each of its interfaces. A language that is not its main one is POSIX's."""
    dialects = {}
    for library in LIBRARIES.values():
        if interfaces := [name for name in library.interfaces if name in COMPARABLE]:
            dialects[library.name] = interfaces
            dialects |= {parser.NAME: ["posix"] for parser in parsers_of(library)[1:]}
    return dialects


_DIALECTS = _interfaces_by_dialect()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "C files are built with $CC and $CFLAGS in a temporary folder. If that fails, or if they "
        "hold a matcher of the program's own, compare prints a glue file to edit and pass back in. "
        "It exits with 0 if the best fit showed no difference, 1 if it did, and 2 for no verdict."
    )
    add = parser.add_argument
    add("operands", metavar="FILE", nargs="*", default=[], help="the library's C or C++ files")
    spellings = [spelling for spelling in SPELLINGS if _interface_named(spelling) in COMPARABLE]
    add("--interface", choices=spellings, help="needed only if the target does not show which")
    about = "compare with this module alone, unaltered: %(choices)s"
    add("-d", "--dialect", choices=_DIALECTS, metavar="NAME", help=about)
    for flag, metavar in ("-I", "FOLDER"), ("-D", "NAME[=VALUE]"), ("-U", "NAME"):
        with_flag = f"{flag}{{}}".format
        about = "as for the C compiler"
        add(flag, action="append", dest="flags", type=with_flag, metavar=metavar, help=about)
    about = "your own, one a line, in place of generated ones; repeatable"
    add("--patterns", action="append", default=[], metavar="FILE", help=about)
    about = "the same, for the strings to search"
    add("--subjects", action="append", default=[], metavar="FILE", help=about)
    about = "in those two files a NUL ends each entry, so that it can hold a newline"
    add("-z", "--null-data", action="store_true", help=about)
    add("--save", type=Path, metavar="FILE", help="write the target's answers, for conform --spec")
    add("--json", action="store_true", help="print the report as JSON")
    target_options.add_to(parser, "a target in place of FILE")


def run(options: argparse.Namespace) -> int:
    other = target_options.name_in(options)
    if bool(options.operands) == (other is not None):
        options.parser.error("give one target: C files, --library, --module or --command")
    if options.flags and not options.operands:
        options.parser.error("-I, -D and -U are for C files")
    options.interface = options.interface and _interface_named(options.interface)
    patterns = _entries(options.patterns, options.null_data, are_subjects=False)
    subjects = _entries(options.subjects, options.null_data, are_subjects=True)
    inputs = [*options.operands, *options.patterns, *options.subjects, other or ""]
    _check_destination(options, inputs)

    is_own = patterns is not None or subjects is not None
    with unwinding_on_signals(), display.progress(is_own) as show, ExitStack() as resources:
        try:
            start = _start_files if options.operands else _start_other
            tested, asker, checked = start(options, resources, show)
        except BuildFailed as failure:
            return _offer_glue(str(failure), failure.glue, options.json)
        built = tested.built
        request = Request(
            options.dialect,
            patterns,
            subjects,
            keeps_records=bool(options.save),
            has_further_argument=bool(built and has_further_argument(built.glue)),
            switches=built.switches if built else [],
            must_show_spans=not (built and built.is_users_glue),
        )
        glue = built.glue if built and not built.is_users_glue else None
        try:
            survey = Survey(request, checked, asker, show)
        except ValueError as error:
            return _offer_glue(str(error), glue, options.json)

    report = compare_report.as_data(survey, tested)
    print(json.dumps(report, indent=2) if options.json else compare_report.as_text(report))
    if survey.doubt:
        return _offer_glue(f"no verdict: {survey.doubt}", glue if survey.fits else None, True)
    if request.switches:
        _offer_glue(
            f"to compare it as the program sets {request.switches[0]}, edit the glue", glue, True
        )
    if options.save:
        saving.save(survey, tested.name, options.save)
    return survey.verdict


def _start_files(
    options: argparse.Namespace, resources: ExitStack, show: Callable[[str], None]
) -> tuple[Tested, Asker, Harness]:
    """Of the ways to call the library, take the first that passes the probes."""
    show("building")
    folder = resources.enter_context(tempfile.TemporaryDirectory(prefix="regexp-compat-"))
    builder = Builder(options.operands, options.flags or [], Path(folder))
    wanted, first_failure = _interfaces_left(options, COMPARABLE), None
    try:
        for built in builder.targets(wanted):
            _check_destination(options, [*builder.files_read])
            _interfaces_left(options, [built.interface])
            command = worker_command("glue", built.library, _LOADER)
            target = resources.enter_context(closing(Target(command, built.interface, _SECONDS)))
            target.describe_itself()
            asker = Asker(target, built.interface, takes_batches=True)
            try:
                checked = harness.check(asker, has_further_argument(built.glue))
            except ValueError as trouble:
                glue = None if built.is_users_glue else built.glue
                first_failure = first_failure or BuildFailed(f"no verdict: {trouble}", glue)
                target.close()
            else:
                name = " ".join(options.operands)
                return Tested(name, built.borrowed, built.not_compared, built), asker, checked
    except BuildFailed as failure:
        first_failure = first_failure or failure
    assert first_failure
    raise first_failure


def _start_other(
    options: argparse.Namespace, resources: ExitStack, show: Callable[[str], None]
) -> tuple[Tested, Asker, Harness]:
    command, shown = target_options.command_in(options, _LOADER), COMPARABLE
    if options.command is None and not options.interface:
        with closing(Target(command, None, _SECONDS)) as target:
            shown = [name for name in target.describe_itself()["interfaces"] if name in COMPARABLE]
        if not shown:
            raise ValueError(f"the target has none of the interfaces {', '.join(COMPARABLE)}")
    left = _interfaces_left(options, shown)
    # GNU's calls come along with re_comp, so they are compared only when asked for.
    if len(choices := [name for name in left if name != "gnu"] or left) > 1:
        raise ValueError(f"say which to compare, with --interface {' or '.join(left)}")
    interface = choices[0]
    target = resources.enter_context(closing(Target(command, interface, _SECONDS)))
    facts = target.describe_itself() if options.command is None else {}
    _check_destination(options, [facts.get("file") or ""])
    asker = Asker(target, interface, takes_batches=options.command is None)
    try:
        checked = harness.check(asker, has_further_argument=False)
    except NoVerdict as trouble:
        raise ValueError(f"no verdict: {trouble}") from None
    others = [name for name in facts.get("interfaces", ()) if name in COMPARABLE]
    not_compared = [INTERFACES[name].needs[1] for name in others if name != interface]
    name = str(target_options.name_in(options))
    return Tested(name, facts.get("borrowed", []), not_compared), asker, checked


def _interface_named(spelling: str) -> str | None:
    interface = interface_named(spelling)
    return interface and interface.name


def _interfaces_left(options: argparse.Namespace, shown: list[str]) -> list[str]:
    """Those that the options leave, of those that the target may have."""
    left = [options.interface] if options.interface else shown
    if not options.dialect:
        return left
    its_own = _DIALECTS[options.dialect]
    if not (left := [name for name in left if name in its_own]):
        named = " or ".join(its_own)
        raise ValueError(f"{options.dialect} has the interface {named}, and the target another")
    return left


def _entries(paths: list[str], end_at_nul: bool, are_subjects: bool) -> list[str] | None:
    """Each character stands for a byte."""
    entries = (entry for path in paths for entry in _read(path, end_at_nul, are_subjects))
    return [*dict.fromkeys(entry.decode("latin-1") for entry in entries)] or None


def _read(path: str, end_at_nul: bool, are_subjects: bool) -> list[bytes]:
    """Subjects are just what fgets reads, less the newline."""
    if end_at_nul or are_subjects:
        data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
        separator = b"\0" if end_at_nul else b"\n"
        entries = data.removesuffix(separator).split(separator) if data else []
    else:
        entries = read_lines(path)
    if not any(entries):
        raise ValueError(f"{path}: there is nothing in it, or only blank lines")
    if any(0 in entry for entry in entries):
        raise ValueError(
            f"{path}: a line holds a NUL, at which C would have ended it. "
            "If the file is UTF-16, convert it. If NULs end its entries, pass --null-data"
        )
    return entries


def _check_destination(options: argparse.Namespace, inputs: list[str]) -> None:
    if options.save:
        saving.check_destination(options.save, inputs)


def _offer_glue(message: str, glue: str | None, beside_a_report: bool) -> int:
    display.complain(message)
    if glue and beside_a_report:
        display.complain(f"this is the glue, to edit and pass back in:\n{glue}")
    elif glue:
        display.complain("edit this glue file, and pass it back in. To keep it, add `> glue.c`")
        print(glue)
    return display.TROUBLE
