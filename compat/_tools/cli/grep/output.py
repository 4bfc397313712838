"""Write what grep found, in GNU grep's layout and colours."""

from __future__ import annotations

import argparse
import codecs
import os
from functools import partial

from compat._tools.cli import streams
from compat._tools.cli.grep.patterns import Patterns, lines_of

_NAME, _NUMBER, _SEPARATOR, _MATCH = b"35", b"32", b"36", b"01;31"


class Output:
    def __init__(self, options: argparse.Namespace, patterns: Patterns) -> None:
        self._options = options
        self._patterns = patterns
        wants_colour = os.environ.get("TERM", "dumb") != "dumb" and not os.environ.get("NO_COLOR")
        is_auto = options.color == "auto" and wants_colour and streams.is_terminal()
        self._has_colour = options.color == "always" or is_auto
        self._colon = self._paint(_SEPARATOR, b":")
        encoding = codecs.lookup(streams.encoding()).name
        self._encoding = None if options.bytes or encoding == "utf-8" else encoding

    def label(self, name: str) -> bytes:
        return self._paint(_NAME, os.fsencode(name)) + self._colon

    def name(self, name: str) -> None:
        streams.write(self._paint(_NAME, os.fsencode(name)) + b"\n")

    def count(self, label: bytes, count: int) -> None:
        streams.write(b"%b%d\n" % (label, count))

    def lines(self, label: bytes, block: bytes, numbers: list[int]) -> None:
        """Write the selected lines. `numbers` is empty unless they are to be numbered."""
        options = self._options
        if options.only_matching and options.invert_match:
            return
        if options.only_matching:
            block, numbers = self._matches(block, numbers)
        elif self._has_colour and not options.invert_match:
            block = self._patterns.highlighted(block, partial(self._paint, _MATCH))
        if self._encoding:
            block = b"".join(_recode(line[:-1], self._encoding) + b"\n" for line in lines_of(block))
        if numbers:
            layout = label.replace(b"%", b"%%") + self._paint(_NUMBER, b"%d") + self._colon
            block = _around_lines(block.replace(b"%", b"%%"), layout) % tuple(numbers)
        elif label:
            block = _around_lines(block, label)
        streams.write(block)

    def _matches(self, block: bytes, numbers: list[int]) -> tuple[bytes, list[int]]:
        """Return a block of the matches, and the number of each one's line."""
        blocks = [*map(self._patterns.matches, lines_of(block) if numbers else [block])]
        pairs = zip(numbers, blocks, strict=False)
        numbers = [number for number, found in pairs for _ in range(found.count(b"\n"))]
        before, after = self._paint(_MATCH, b"|").split(b"|")
        return _around_lines(b"".join(blocks), before, after), numbers

    def _paint(self, colour: bytes, text: bytes) -> bytes:
        return b"\33[%bm\33[K%b\33[m\33[K" % (colour, text) if self._has_colour else text


def _around_lines(block: bytes, before: bytes, after: bytes = b"") -> bytes:
    """Return the block with these texts around each line, inside its newline."""
    return block and before + block[:-1].replace(b"\n", after + b"\n" + before) + after + b"\n"


def _recode(line: bytes, encoding: str) -> bytes:
    """Convert a line from UTF-8 to `encoding`. Invalid bytes are passed through unchanged."""
    text = line.decode("utf-8", "surrogateescape")
    try:
        return text.encode(encoding, "surrogateescape")
    except UnicodeEncodeError:
        return text.encode(encoding, "backslashreplace")
