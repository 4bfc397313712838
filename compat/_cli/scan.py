"""Tell which regular expression library a C program used, and what to import in its place."""

from __future__ import annotations

import argparse
import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from compat._cli import display, scan_report
from compat._scan import files
from compat._scan.findings import Findings
from compat._scan.program import Program
from compat._scan.source import Source

_QUIET_SECONDS = 0.5  # before the first word of progress, and between the others


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("operands", metavar="PATH", nargs="+", help="a folder, or one file")
    parser.add_argument("--json", action="store_true", help="print all that was found, as JSON")


def run(options: argparse.Namespace) -> int:
    with _progress() as show:
        program, passed = _read(options.operands, show)
        show(f"looking through {len(program.sources):,} files")
        report = scan_report.as_data(Findings(program), len(program.sources), passed)
    for file in passed:
        if file.is_trouble:
            display.complain(f"{display.printable(file.name)}: {file.reason}")
    print(json.dumps(report, indent=2) if options.json else scan_report.as_text(report))
    return display.TROUBLE if any(file.is_trouble for file in passed) else 0


def _read(paths: Sequence[str], show: Callable[[str], None]) -> tuple[Program, list[files.Passed]]:
    sources: list[Source] = []
    makefiles, passed = [], []
    for file in files.read_all(paths):
        if isinstance(file, files.Passed):
            passed.append(file)
        elif file.is_makefile:
            makefiles.append(file.text)
        else:
            show(f"reading file {len(sources) + 1:,}")
            sources.append(Source(file.name, file.text))
    return Program(sources, makefiles), passed


@contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    """A line on the terminal, if there is one and the work is long. It is gone at the end."""
    due, width = time.monotonic() + _QUIET_SECONDS, 0

    def show(state: str) -> None:
        nonlocal due, width
        if time.monotonic() >= due and sys.stderr and sys.stderr.isatty():
            due, width = time.monotonic() + _QUIET_SECONDS, max(width, len(state))
            print(f"\r{state:{width}}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
