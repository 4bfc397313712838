"""Read a C program, and suggest which regular expression library it used and what to import."""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable, Sequence

from compat._tools.cli import display, scan_report
from compat._tools.csource import files
from compat._tools.csource.source import SourceFile
from compat._tools.scan.codebase import Codebase
from compat._tools.scan.findings import Findings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("operands", metavar="PATH", nargs="+", help="a folder, or one file")
    parser.add_argument("--json", action="store_true", help="print all that was found, as JSON")


def run(options: argparse.Namespace) -> int:
    with display.progress() as show:
        codebase, skipped = _read(options.operands, show)
        show(f"looking through {len(codebase.sources):,} files")
        report = scan_report.as_data(Findings(codebase), len(codebase.sources), skipped)
    for file in skipped:
        if file.is_trouble:
            display.complain(f"{display.printable(file.name)}: {file.reason}")
    print(json.dumps(report, indent=2) if options.json else scan_report.as_text(report))
    return display.TROUBLE if any(file.is_trouble for file in skipped) else 0


def _read(
    paths: Sequence[str], show: Callable[[str], None]
) -> tuple[Codebase, list[files.Skipped]]:
    sources: list[SourceFile] = []
    makefiles, skipped = [], []
    for file in files.read_all(paths):
        if isinstance(file, files.Skipped):
            skipped.append(file)
        elif file.is_makefile:
            makefiles.append(file.text)
        else:
            show(f"reading file {len(sources) + 1:,}")
            try:
                sources.append(SourceFile(file.name, file.path, file.text))
            except MemoryError:
                skipped.append(
                    files.Skipped(file.name, "too large for the memory", is_trouble=True)
                )
    return Codebase(sources, makefiles), skipped
