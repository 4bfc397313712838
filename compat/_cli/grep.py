"""Print the lines that match a pattern."""

from __future__ import annotations

import argparse
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence

from compat._cli import display, lines, streams
from compat._dialects import DIALECTS
from compat._errors import MatchLimitError

_STDIN = "-"
_UNDECODED = re.compile("[\udc80-\udcff]")
_ADVICE = "name its encoding, as in --encoding latin-1"


class _Unreadable(Exception):
    """A file cannot be read. Unlike a failure to write, that does not end the run."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-d", "--dialect", choices=DIALECTS, default="susv2", help="default: %(default)s")
    add("-c", "--count", action="store_true", help="print only how many lines are selected")
    add("-n", "--line-number", action="store_true", help="put its number before each line")
    add("-v", "--invert-match", action="store_true", help="select the lines that do not match")
    add("pattern", metavar="PATTERN", help="put -- before one that starts with a hyphen")
    add("operands", metavar="FILE", nargs="*", default=[], help="default, or -: standard input")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--encoding", type=_encoding, help="default: UTF-8, unless a file shows UTF-16 or UTF-32")
    add("--bytes", action="store_true", help="match the raw bytes, as a C program would")


def run(options: argparse.Namespace) -> int:
    search = _Search(options)
    for path in options.operands or [_STDIN]:
        search.scan(path)
    return display.TROUBLE if search.troubled else 0 if search.selected_any else 1


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, UnicodeError):
        raise argparse.ArgumentTypeError(f"unknown text encoding {name!r}") from None
    return name


class _Search:
    def __init__(self, options: argparse.Namespace) -> None:
        self.selected_any = self.troubled = False
        self._options = options
        pattern = options.pattern
        if options.bytes:
            pattern = os.fsencode(pattern)
        elif sys.getfilesystemencoding() == "ascii":
            pattern = os.fsencode(pattern).decode("utf-8", "surrogateescape")
        self._matches: Callable[[str | bytes], bool] = lambda _: True
        if pattern:
            self._matches = DIALECTS[options.dialect].searcher(pattern).matches

    def scan(self, path: str) -> None:
        options = self._options
        name = "(standard input)" if path == _STDIN else path
        label = os.fsencode(name) + b":" if len(options.operands) > 1 else b""
        count = seen = 0
        try:
            for batch in self._read(path, name):
                selected = self._select(batch, seen + 1, name)
                seen += len(batch)
                count += len(selected)
                if options.count:
                    continue
                if options.line_number:
                    _write([b"%b%d:%b\n" % (label, n, _encode(line)) for n, line in selected])
                else:
                    _write([b"%b%b\n" % (label, _encode(line)) for _, line in selected])
        except _Unreadable as error:
            self._report(f"{name}: {error}")
            return
        self.selected_any |= count > 0
        if options.count:
            _write([b"%b%d\n" % (label, count)])

    def _read(self, path: str, name: str) -> Iterator[Sequence[str | bytes]]:
        options = self._options
        # An ASCII pattern selects the same lines in any 8-bit encoding.
        encoding_matters = not options.pattern.isascii()
        try:
            with open(0 if path == _STDIN else path, "rb", closefd=path != _STDIN) as stream:
                if options.bytes:
                    yield from lines.raw_lines(stream)
                    return
                for batch in lines.text_lines(stream, options.encoding):
                    if encoding_matters and any(map(_UNDECODED.search, batch)):
                        display.complain(f"{name}: not UTF-8, so lines may be missed; {_ADVICE}")
                        encoding_matters = False
                    yield batch
        except OSError as error:
            raise _Unreadable(error.strerror) from error

    def _select(
        self, batch: Sequence[str | bytes], first: int, name: str
    ) -> list[tuple[int, str | bytes]]:
        matches, inverted = self._matches, self._options.invert_match
        selected = []
        for number, line in enumerate(batch, first):
            try:
                if matches(line) != inverted:
                    selected.append((number, line))
            except MatchLimitError:
                self._report(f"{name}:{number}: gave up: the back-references take too much work")
        return selected

    def _report(self, message: str) -> None:
        display.complain(message)
        self.troubled = True


def _encode(line: str | bytes) -> bytes:
    """A line for standard output. Bytes that were not UTF-8 go out as they came in."""
    if isinstance(line, bytes):
        return line
    encoding = streams.encoding()
    try:
        return line.encode(encoding, "surrogateescape")
    except UnicodeEncodeError:
        return line.encode(encoding, "backslashreplace")


def _write(output: list[bytes]) -> None:
    streams.write(b"".join(output))
