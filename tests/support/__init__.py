"""What several test files need."""

import contextlib
import importlib
import json
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from compat._clib import python as python_objects
from compat._clib.patterns import Compiled, build
from compat._engine import python
from compat._engine.limits import Limits
from compat._syntax.languages import COMMANDS, PARSERS
from compat._syntax.options import PLAIN

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"

POSIX_LIKE = ["posix", "posix-extended", "glibc-basic", "glibc-extended", *COMMANDS]

BACKENDS = {"python": python}
if getattr(sys, "_is_gil_enabled", lambda: True)():  # The extension would turn the GIL on.
    with contextlib.suppress(ImportError):
        BACKENDS["native"] = importlib.import_module("compat._engine._native")


def program(dialect, pattern, options=PLAIN):
    return build(PARSERS[dialect](pattern, options))[0]


def searcher(backend, compiled, limits=Limits()):  # noqa: B008
    return backend.Searcher(compiled, None, backend.Settings(limits))


def objects_of(backend):
    """The types of the C libraries that go with an engine."""
    return python_objects if backend is python else backend


def prog_on(backend, its_searcher, nsubexp=11):
    """What regcomp would return, on either backend."""
    compiled = Compiled(its_searcher, nsubexp, [], [], "", None, PLAIN, 0, 0, None)
    return objects_of(backend).Spans(compiled)


def library(dialect):
    return importlib.import_module(f"compat.{dialect.partition('-')[0]}")


def recorded(name):
    lines = (DATA / "recorded" / f"{name}.jsonl").read_text().splitlines()
    return [json.loads(line) for line in lines]


def trimmed(spans):
    """Spans as the recordings hold them: lists, without the unset ones at the end."""
    spans = [None if start in (None, -1) else [start, end] for start, end in spans]
    while spans and spans[-1] is None:
        spans.pop()
    return spans or None


def spans_of(prog):
    return trimmed(zip(prog.startp, prog.endp, strict=True))


def run_python(*args, stdin=b"", **options):
    """Run Python away from the checkout, which would shadow the package under test."""
    with tempfile.TemporaryDirectory() as elsewhere:
        options = {"cwd": elsewhere, "timeout": 120, **options}
        command = [sys.executable, *map(str, args)]
        child = subprocess.run(command, input=stdin, capture_output=True, **options)
    child.stdout, child.stderr = map(with_newlines, (child.stdout, child.stderr))
    return child


def with_newlines(output):
    """Text ends its lines as the platform does."""
    return output.replace(os.linesep.encode(), b"\n")


def python_command(*args):
    """For --command, which is split into words as the platform does."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join([sys.executable, *args])
