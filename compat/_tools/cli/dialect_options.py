"""The options of the commands that read a pattern in one dialect."""

from __future__ import annotations

import argparse
from collections.abc import Iterable

from compat._syntax.languages import PARSERS
from compat._tools.cli import display
from compat._tools.cli.advice import traps

_MAX_WARNINGS = 10


def add_to(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    about = "the pattern's dialect: %(choices)s; default: %(default)s"
    add("-d", "--dialect", choices=PARSERS, default="susv2", metavar="NAME", help=about)
    add(
        "--no-warnings",
        action="store_true",
        help="do not warn about operators that the dialect treats as literal text",
    )


def warn_of_dead_spellings(options: argparse.Namespace, patterns: Iterable[str]) -> None:
    """Warn about tokens that look like modern operators, but are literal text in the dialect."""
    if options.no_warnings:
        return
    parser = PARSERS[options.dialect]
    found = (trap for pattern in patterns for trap in traps.find(pattern, only_modern=True))
    warnings = dict.fromkeys(trap.in_dialect(parser) for trap in found if trap.is_dead_in(parser))
    for warning in [*warnings][:_MAX_WARNINGS]:
        display.complain(f"warning: {display.printable(warning)}")
