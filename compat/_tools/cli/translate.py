"""Print the equivalent pattern for Python's re."""

from __future__ import annotations

import argparse

from compat._tools.cli import dialect_options
from compat._translate import translate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    dialect_options.add_to(parser)
    add = parser.add_argument
    add("pattern", metavar="PATTERN")
    add("-i", "--icase", action="store_true", help="as with REG_ICASE")
    add("--newline", action="store_true", help="as with REG_NEWLINE")
    about = "preserve only whether there is a match, not its span or groups"
    add("--no-spans", action="store_false", dest="spans", help=about)


def run(options: argparse.Namespace) -> int:
    flags = {name: getattr(options, name) for name in ("icase", "newline", "spans")}
    print(translate(options.pattern, options.dialect, **flags))
    dialect_options.warn_of_dead_spellings(options, [options.pattern])
    return 0
