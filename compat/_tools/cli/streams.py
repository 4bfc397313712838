"""Reliable standard output: either every byte is written, or the command fails."""

from __future__ import annotations

import errno
import io
import os
import select
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TextIO


class ReaderGone(Exception):
    """The reader closed the pipe, which is not an error."""


class _Printed(io.StringIO):
    """A buffer for a command's output, so that a closed pipe cannot change its exit status."""

    def __init__(self) -> None:
        super().__init__(newline=os.linesep)
        self.stdout = _stdout()


@contextmanager
def checked_output() -> Iterator[None]:
    """Capture standard output, and pass it to `write` at the end."""
    printed = _Printed()
    try:
        with redirect_stdout(printed):
            yield
    finally:
        if text := printed.getvalue():
            write(text.encode(encoding(), "backslashreplace"))


def write(data: bytes) -> None:
    """Write to standard output directly.

    Python's buffer would hide errors or fail again at exit.
    """
    if not data:
        return
    stdout = _stdout()
    if stdout is None:
        raise OSError(errno.EBADF, "standard output is closed")
    stream = getattr(stdout.buffer, "raw", stdout.buffer)
    rest = memoryview(data)
    try:
        while rest:
            written = stream.write(rest)
            if written is None:  # The pipe is non-blocking, and full.
                select.select([], [stream], [])
            rest = rest[written:]
    except OSError as error:
        if error.errno == errno.EPIPE or (error.errno == errno.EINVAL and sys.platform == "win32"):
            raise ReaderGone from error
        raise OSError(error.errno, f"write error: {error.strerror}") from error


def encoding() -> str:
    """Return the encoding of standard output. ASCII, the C locale's default, becomes UTF-8."""
    name = getattr(_stdout(), "encoding", "ascii")
    return "utf-8" if name == "ascii" else name


def is_terminal() -> bool:
    stdout = _stdout()
    return stdout is not None and stdout.isatty()


def output_file() -> os.stat_result | None:
    """Return the `os.fstat` result for standard output, or None if it is unavailable."""
    with suppress(OSError):
        if stdout := _stdout():
            return os.fstat(stdout.fileno())
    return None


def _stdout() -> TextIO | None:
    return sys.stdout.stdout if isinstance(sys.stdout, _Printed) else sys.stdout
