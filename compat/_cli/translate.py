"""Print a pattern as Python's re needs it."""

from __future__ import annotations

import argparse

from compat._dialects import DIALECTS
from compat._translate import translate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-d", "--dialect", choices=DIALECTS, default="susv2", help="default: %(default)s")
    add("pattern", metavar="PATTERN")


def run(options: argparse.Namespace) -> int:
    print(translate(options.pattern, options.dialect))
    return 0
