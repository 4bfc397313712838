"""Print a C file that logs a program's calls of its regular expression library, for
compare --trace."""

from __future__ import annotations

import argparse
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

from compat._tools.building.failures import BuildFailure
from compat._tools.building.project import Project
from compat._tools.cli import build_messages, display, source_options, streams
from compat._tools.csource.files import is_generated
from compat._tools.interfaces import COMPARABLE
from compat._tools.process import unwinding_on_signals
from compat._tools.trace import recorder

_BY_HAND = "call recorded_compile and recorded_search by hand, as the end of the file describes"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "With the files of a bundled library, build the program with the recorder in their place. "
        "With only --interface, it records the system's library. With neither, it has just two "
        "functions to call by hand. The top of the file says how to build and run it."
    )
    source_options.add_to(parser)


def run(options: argparse.Namespace) -> int:
    source_options.check(options)
    interface = options.interface
    if not options.operands:
        written = recorder.for_the_system(interface)
    else:
        with unwinding_on_signals(), tempfile.TemporaryDirectory(prefix="regexp-compat-") as folder:
            project = Project(
                _without_recorders(options.operands), options.flags or [], Path(folder)
            )
            try:
                written = recorder.for_a_copy(project, [interface] if interface else [*COMPARABLE])
            except BuildFailure as failure:
                advice = "For a matcher of the program's own, run `record` without files"
                raise ValueError(f"{build_messages.cause_of(failure)}\n{advice}") from None
    if written.is_manual and (options.operands or interface):
        display.complain(f"the recorder cannot wrap those functions, so {_BY_HAND}")
    if written.bypassing:
        names = display.listing(written.bypassing)
        display.complain(
            f"warning: calls from {names} stay inside the library's file, and are not recorded. "
            f"Move that code to another file, or {_BY_HAND}"
        )
    streams.write(os.fsencode(written.text))  # An #include needs the bytes of a file's name.
    return 0


def _without_recorders(paths: Sequence[str]) -> list[str]:
    """Leave out an earlier recorder, which `record *.c > recorder.c` finds whole or emptied."""

    def is_recorder(path: str) -> bool:
        if not os.path.isfile(path):
            return False
        with open(path, encoding="latin-1") as file:
            text = file.read()
        return not text or is_generated(text)

    return [path for path in paths if not is_recorder(path)] or [*paths]
