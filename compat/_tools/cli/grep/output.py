"""Write what grep found, in GNU grep's layout and colours."""

from __future__ import annotations

import argparse
import codecs
import os
from collections.abc import Iterable

from compat._tools.cli import streams
from compat._tools.cli.grep.patterns import Patterns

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

    def lines(self, label: bytes, lines: list[bytes], numbers: Iterable[int]) -> None:
        options = self._options
        labels = [label] * len(lines)
        if options.line_number:
            layout = label.replace(b"%", b"%%") + self._paint(_NUMBER, b"%d") + self._colon
            labels = [layout % number for number in numbers]
        if options.only_matching:
            if options.invert_match:
                return
            pairs = zip(labels, lines, strict=False)
            found = [(label, match) for label, line in pairs for match in self._matches(line)]
            labels, lines = [label for label, _ in found], [match for _, match in found]
        elif self._has_colour and not options.invert_match:
            lines = [*map(self._highlighted, lines)]
        if self._encoding:
            lines = [_recode(line, self._encoding) for line in lines]
        if lines:
            rows = map(bytes.__add__, labels, lines) if labels[0] else lines
            streams.write(b"\n".join(rows) + b"\n")

    def _matches(self, line: bytes) -> list[bytes]:
        return [self._paint(_MATCH, match) for match in [*self._patterns.parts(line)][1::2]]

    def _highlighted(self, line: bytes) -> bytes:
        parts = enumerate(self._patterns.parts(line))
        return b"".join(self._paint(_MATCH, part) if index % 2 else part for index, part in parts)

    def _paint(self, colour: bytes, text: bytes) -> bytes:
        return b"\33[%bm\33[K%b\33[m\33[K" % (colour, text) if self._has_colour else text


def _recode(line: bytes, encoding: str) -> bytes:
    """Convert a line from UTF-8 to `encoding`. Invalid bytes are passed through unchanged."""
    text = line.decode("utf-8", "surrogateescape")
    try:
        return text.encode(encoding, "surrogateescape")
    except UnicodeEncodeError:
        return text.encode(encoding, "backslashreplace")
