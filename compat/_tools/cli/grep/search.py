"""Search files and directories, and track what determines the exit status."""

from __future__ import annotations

import argparse
import errno
import os
import re
import stat
import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from io import RawIOBase

from compat._base.errors import MatchLimitError
from compat._tools.cli import display, streams
from compat._tools.cli.grep import blocks
from compat._tools.cli.grep.output import Output
from compat._tools.cli.grep.patterns import Patterns, lines_of
from compat._tools.walk import walk

STDIN = "-"
_GAVE_UP = "gave up: matching the back-references exceeded the match limits"
_ONLY_ASCII = (
    "the text is not all ASCII. Classes, word operators and -i recognise only ASCII letters, "
    "as in the C locale"
)
_NAME_THE_ENCODING = "pass --encoding utf-16-le or utf-16-be, or -a to search it as it is"
_NOT_IN_TEXT = rb"[\x00-\x06\x0e-\x1a\x1c-\x1f]"  # control bytes that no text file has


class _Unreadable(Exception):
    """A file cannot be read. Unlike a write error, this does not end the run."""


def open_operand(path: str) -> RawIOBase:
    if path == STDIN and sys.stdin is None:
        raise OSError(errno.EBADF, "standard input is closed")
    return open(0 if path == STDIN else path, "rb", buffering=0, closefd=path != STDIN)


def blocks_of(stream: RawIOBase, options: argparse.Namespace, allows_nuls: bool) -> Iterator[bytes]:
    if options.bytes:
        return blocks.raw_blocks(stream)
    return blocks.text_blocks(stream, options.encoding, allows_nuls)


class Search:
    def __init__(self, options: argparse.Namespace, patterns: Patterns, is_ascii: bool) -> None:
        self.selected_any = self.had_error = False
        self._options = options
        self._patterns = patterns
        self._output = Output(options, patterns)
        # An ASCII pattern selects the same lines in any 8-bit encoding.
        self._encoding_matters = not is_ascii and not options.bytes
        self._may_warn_of_locale = patterns.knows_only_ascii and not options.no_warnings
        self._prints_lines = not (options.quiet or options.files_with_matches or options.count)
        self._guards_terminal = streams.is_terminal() and not options.text
        self._output_file = streams.output_file() if self._prints_lines else None

    def run(self, operands: list[str]) -> None:
        options = self._options
        for operand in operands or ["" if options.recursive else STDIN]:
            is_folder = operand != STDIN and (not operands or os.path.isdir(operand))
            descends = options.recursive and is_folder
            labelled = descends or len(operands) > 1
            paths = self._walk(operand) if descends else [operand]
            for path in paths:
                name = "(standard input)" if path == STDIN and not descends else path
                shown = labelled if options.with_filename is None else options.with_filename
                label = self._output.label(name) if shown else b""
                self._search(os.path.join(".", path) if descends else path, name, label)
                if options.quiet and self.selected_any:
                    return

    def _walk(self, top: str) -> Iterator[str]:
        """Yield the regular files under `top`, in directory order, without following links."""

        def report(error: OSError) -> None:
            self._report(f"{error.filename}: {error.strerror}")

        for entry in walk(top or os.curdir, _files_and_folders, report):
            yield entry.path if top else entry.path.removeprefix(os.curdir + os.sep)

    def _search(self, path: str, name: str, label: bytes) -> None:
        try:
            with closing(self._read(path, name)) as source:
                count = self._select(source, name, label)
        except _Unreadable as error:
            self._report(f"{name}: {error}")
            return
        self.selected_any |= count > 0
        if self._options.quiet:
            return
        if self._options.files_with_matches:
            if count:
                self._output.name(name)
        elif self._options.count:
            self._output.count(label, count)

    def _read(self, path: str, name: str) -> Generator[bytes, None, None]:
        may_warn = self._encoding_matters
        try:
            with open_operand(path) as stream:
                if self._is_the_output(stream):
                    raise _Unreadable("input file is also the output")
                for block in blocks_of(stream, self._options, allows_nuls=self._options.text):
                    may_warn = may_warn and check_encoding(block, name)
                    if self._may_warn_of_locale and not block.isascii():
                        self._may_warn_of_locale = False
                        display.complain(f"warning: {name}: {_ONLY_ASCII}")
                    yield block
        except OSError as error:
            raise _Unreadable(error.strerror) from error
        except blocks.UnmarkedEncoding as error:
            raise _Unreadable(f"{error}; {_NAME_THE_ENCODING}") from error

    def _is_the_output(self, stream: RawIOBase) -> bool:
        output = self._output_file
        if output is None or not stat.S_ISREG(output.st_mode):
            return False
        return os.path.samestat(output, os.fstat(stream.fileno()))

    def _select(self, source: Iterator[bytes], name: str, label: bytes) -> int:
        """Search one file and return the number of selected lines. With -q or -l, stop early."""
        options, prints = self._options, self._prints_lines
        # A line that hits a match limit is reported by its number.
        first = int(self._patterns.has_backrefs or (options.line_number and prints))
        count, is_binary = 0, False

        def give_up(index: int) -> None:
            self._report(f"{name}:{first + index}: {_GAVE_UP}")

        for block in source:
            total, text, numbers = self._patterns.select(
                block, options.invert_match, prints, first, give_up
            )
            count += total
            if count and (options.quiet or options.files_with_matches):
                break
            if self._guards_terminal and prints:
                is_binary = is_binary or 0 in block or bool(re.search(_NOT_IN_TEXT, text))
                if is_binary and total:
                    streams.write(os.fsencode(f"Binary file {display.printable(name)} matches\n"))
                    break
            first = numbers.pop() if numbers else 0
            if total and prints:
                self._print(name, label, text, numbers)
        return count

    def _print(self, name: str, label: bytes, block: bytes, numbers: list[int]) -> None:
        """Print lines, and report those that hit a match limit.

        Finding all the matches in a line can exceed a limit even though finding the first did not.
        """
        shown = numbers if self._options.line_number else []
        with suppress(MatchLimitError):
            self._output.lines(label, block, shown)
            return
        for index, line in enumerate(lines_of(block)):
            try:
                self._output.lines(label, line, shown[index : index + 1])
            except MatchLimitError:
                self._report(f"{name}:{numbers[index]}: {_GAVE_UP}")

    def _report(self, message: str) -> None:
        display.complain(message)
        self.had_error = True


def _files_and_folders(entries: Iterable[os.DirEntry[str]]) -> list[os.DirEntry[str]]:
    return [each for each in entries if not each.is_symlink() and (each.is_dir() or each.is_file())]


def check_encoding(block: bytes, name: str) -> bool:
    """Return whether `block` is text in UTF-8, and print a warning if it is not."""
    with suppress(UnicodeDecodeError):
        if 0 not in block:  # Text in UTF-16 can be valid UTF-8, but for its NULs.
            block.decode()
            return True
    advice = "specify its encoding, as in --encoding latin-1"
    display.complain(f"{name}: not UTF-8 text, so lines may be missed; {advice}")
    return False
