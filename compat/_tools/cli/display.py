"""Format the commands' errors, patterns and tables."""

from __future__ import annotations

import os
import shutil
import sys
import textwrap
import time
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from compat._base.errors import RegexpError

PROGRAM = "regexp-compat"
TROUBLE = 2  # the exit status for misuse and for errors, as in grep
_LINE_WIDTH, _NARROWEST = 96, 30
_QUIET_SECONDS = 0.5  # before the first progress update, and between updates
_QUIET_SECONDS_IN_LOGS = 5


def complain(message: str) -> None:
    """Print a message to standard error, if there is one, with unprintable characters escaped."""
    text = "\n".join(map(printable, message.split("\n")))
    with suppress(OSError):
        if sys.stderr:
            print(f"{PROGRAM}: {text}", file=sys.stderr, flush=True)


@contextmanager
def progress(also_in_logs: bool = False) -> Iterator[Callable[[str], None]]:
    """Yield a function that shows a progress line on the terminal, which is erased at the end.

    Nothing is shown for short tasks. If standard error is not a terminal, `also_in_logs` prints a
    line at intervals instead.
    """
    is_terminal = bool(sys.stderr and sys.stderr.isatty())
    pause = _QUIET_SECONDS if is_terminal else _QUIET_SECONDS_IN_LOGS
    due, width = time.monotonic() + pause, 0

    def show(state: str) -> None:
        nonlocal due, width
        if time.monotonic() < due:
            return
        due = time.monotonic() + pause
        if is_terminal:
            width = max(width, len(state))
            print(f"\r{state:{width}}", end="", file=sys.stderr, flush=True)
        elif also_in_logs:
            complain(state)

    try:
        yield show
    finally:
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def paragraph(label: str, text: str) -> str:
    """Return a labelled, wrapped paragraph. Lines break only at spaces, to keep patterns whole."""
    return textwrap.fill(
        f"{label}: {printable(text)}",
        min(_LINE_WIDTH, terminal_width()),
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def terminal_width() -> int:
    return max(shutil.get_terminal_size().columns, _NARROWEST)


def folded(text: str, width: int) -> list[str]:
    """Split `text` into lines at any character, keeping spaces, which matter in a pattern."""
    lines, used = [""], 0
    for char in text:
        if used + width_of(char) > width:
            lines.append("")
            used = 0
        lines[-1] += char
        used += width_of(char)
    return lines


def listing(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def reason(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def with_caret(error: RegexpError) -> str:
    """Return the message, followed by the pattern with a caret under the error."""
    if not error.pattern or error.pos is None:
        return error.msg
    pattern, before = (
        printable(os.fsdecode(text)) for text in (error.pattern, error.pattern[: error.pos])
    )
    return f"{error.msg}\n  {pattern}\n  {' ' * width_of(before)}^"


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def table(rows: Sequence[Sequence[str]]) -> str:
    """Return the rows with aligned columns. The last cell of a short row may span columns."""
    full = max(map(len, rows))
    aligned = [row if len(row) == full else row[:-1] for row in rows]
    widths = [max(width_of(row[i]) for row in aligned if i < len(row)) for i in range(full)]
    return "\n".join(
        "  ".join(cell + " " * (widths[i] - width_of(cell)) for i, cell in enumerate(row)).rstrip()
        for row in rows
    )


def width_of(text: str) -> int:
    """Return the number of terminal columns that `text` occupies."""
    spacing = (char for char in text if not unicodedata.combining(char))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in spacing)
