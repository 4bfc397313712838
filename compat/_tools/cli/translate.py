"""Print a pattern as Python's re needs it."""

from __future__ import annotations

import argparse

from compat._syntax.translate import translate
from compat._tools.cli import dialect_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    dialect_options.add_to(parser)
    parser.add_argument("pattern", metavar="PATTERN")


def run(options: argparse.Namespace) -> int:
    print(translate(options.pattern, options.dialect))
    dialect_options.warn_of_dead_spellings(options, [options.pattern])
    return 0
