"""Run an old library beside our modules, and show which one gives its answers. This runs the
target's code, so use it only on code that you trust."""

from __future__ import annotations

import argparse
import json
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

from compat._cli import compare_report, display
from compat._cli.grep.blocks import read_lines
from compat._compare import build, saving
from compat._compare.asking import Asker
from compat._compare.fits import MODULES
from compat._compare.survey import Question, Survey
from compat._conform.protocol import ALIASES
from compat._conform.target import Target, unwinding_on_signals, users_command, worker_command

_SECONDS = 1.0  # for one call
_MOST_SAVED = 1000  # generated patterns
_DIALECTS = {
    **{
        name: [one for one in MODULES if name in MODULES[one]]
        for names in MODULES.values()
        for name in names
    },
    **{name: ["posix"] for name in ("posix-extended", "glibc-basic", "glibc-extended")},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "C files are built with $CC and $CFLAGS in a temporary folder. If that fails, or if they "
        "hold a matcher of the program's own, compare prints a glue file to edit and pass back in. "
        "It exits with 0 if the best fit showed no difference, 1 if it did, and 2 for no verdict."
    )
    add = parser.add_argument
    add("operands", metavar="FILE", nargs="*", default=[], help="the library's C or C++ files")
    add(
        "--interface",
        choices=build.INTERFACES,
        help="needed only if the target does not show which",
    )
    add(
        "-d",
        "--dialect",
        choices=_DIALECTS,
        metavar="NAME",
        help="compare with this module alone: %(choices)s",
    )
    add("--patterns", metavar="FILE", help="your own, one a line, in place of generated ones")
    add("--subjects", metavar="FILE", help="the same, for the strings to search")
    add("--save", type=Path, metavar="FILE", help="write the target's answers, for conform --spec")
    add("--json", action="store_true", help="print the report as JSON")
    add = (
        parser.add_argument_group("a target in place of FILE")
        .add_mutually_exclusive_group()
        .add_argument
    )
    add("--library", metavar="PATH", help="a C shared library")
    add("--module", metavar="NAME", help="a Python module with compat's signatures, or its path")
    add("--command", metavar="CMD", help="a program that speaks conform's JSON-lines protocol")


def run(options: argparse.Namespace) -> int:
    others = [one for one in (options.library, options.module, options.command) if one is not None]
    if bool(options.operands) == bool(others):
        options.parser.error("give one target: C files, --library, --module or --command")
    name = " ".join(options.operands or others)
    patterns, subjects = _lines(options.patterns), _lines(options.subjects)
    _check_destination(options)
    with unwinding_on_signals(), display.progress() as show, ExitStack() as resources:
        built = None
        if options.operands:
            show("building")
            folder = resources.enter_context(tempfile.TemporaryDirectory(prefix="regexp-compat-"))
            try:
                built = build.build(options.operands, _interface(options, None), Path(folder))
            except build.BuildFailed as failure:
                return _offer_glue(str(failure), failure.glue, options.json)
        command = _command(options, built)
        interface = built.interface if built else _interface_of(command, options)
        _interface(options, [interface])
        in_protocol = ALIASES.get(interface, interface)
        target = resources.enter_context(closing(Target(command, in_protocol, _SECONDS)))
        target.describe_itself()
        asker = Asker(target, in_protocol, takes_batches=options.command is None)
        question = Question(
            interface,
            options.dialect,
            patterns,
            subjects,
            bool(built and built.has_further_argument),
        )
        try:
            survey = Survey(question, asker, show)
        except ValueError as error:
            return _offer_glue(str(error), built and built.glue, options.json)

    report = compare_report.as_data(question, survey, name, built.stand_ins if built else [])
    print(json.dumps(report, indent=2) if options.json else compare_report.as_text(report))
    if not survey.fits:
        display.complain("the target answered too few calls for a verdict")
        return display.TROUBLE
    if options.save:
        step = 1 if question.is_about_own_data else len(survey.records) // _MOST_SAVED
        options.save.write_text(
            saving.as_case_file(survey.fits[0], survey.records[:: step or 1], name)
        )
    return int(bool(survey.fits[0].differences))


def _lines(path: str | None) -> list[str] | None:
    """Each character stands for a byte, as the C will see it."""
    if path is None:
        return None
    if not (lines := read_lines(path)):
        raise ValueError(f"{path}: there is nothing in it but blank lines")
    if any(0 in line for line in lines):
        raise ValueError(f"{path}: a line holds a NUL, at which C would have ended it")
    return [*dict.fromkeys(line.decode("latin-1") for line in lines)]


def _check_destination(options: argparse.Namespace) -> None:
    if save := options.save:
        if save.is_dir() or not save.absolute().parent.is_dir():
            raise ValueError(f"cannot save as {save}: it is a folder, or its folder does not exist")
        inputs = [
            *options.operands,
            options.patterns,
            options.subjects,
            options.library,
            options.module,
        ]
        if save.resolve() in [Path(one).resolve() for one in inputs if one]:
            raise ValueError(f"cannot save as {save}: it is one of the inputs")


def _command(options: argparse.Namespace, built: build.Built | None) -> str | list[str]:
    if built:
        return worker_command("glue", built.library)
    if options.command is not None:
        return users_command(options.command)
    if options.library is not None:
        return worker_command("library", options.library)
    return worker_command("module", options.module)


def _interface(options: argparse.Namespace, shown: list[str] | None) -> str | None:
    """The one that the options and the target leave, or None if they leave several."""
    left = [options.interface] if options.interface else shown or [*MODULES]
    if options.dialect and not (left := [one for one in left if one in _DIALECTS[options.dialect]]):
        its_own = " or ".join(_DIALECTS[options.dialect])
        raise ValueError(f"{options.dialect} has the interface {its_own}, and the target another")
    return left[0] if len(left) == 1 else None


def _interface_of(command: str | list[str], options: argparse.Namespace) -> str:
    shown = [*MODULES]
    if options.command is None and not options.interface:
        with closing(Target(command, None, _SECONDS)) as target:
            found = target.describe_itself()["interfaces"]
        if not (shown := [one for one in MODULES if ALIASES.get(one, one) in found]):
            raise ValueError(f"the target has none of the interfaces {', '.join(MODULES)}")
    if not (interface := _interface(options, shown)):
        raise ValueError(f"say which to compare, with --interface {' or '.join(shown)}")
    return interface


def _offer_glue(message: str, glue: str | None, as_json: bool) -> int:
    display.complain(message)
    if glue:
        display.complain("edit this glue file, and pass it back in. To keep it, add `> glue.c`")
        (display.complain if as_json else print)(glue)
    return display.TROUBLE
