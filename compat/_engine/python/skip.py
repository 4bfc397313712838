"""Use the program's prefilter to skip to where a match could start.

This runs at the speed of `str.find` or `re`, before any other matcher.
"""

from __future__ import annotations

from compat._base.strings import PIECE
from compat._engine.program import Prefilter, Program
from compat._engine.python import chars

_MAX_LEAD = 256  # A larger `lead` class would rarely stop the backward scan.


class Skipper:
    def __init__(self, program: Program, prefilter: Prefilter) -> None:
        self.before_line = prefilter.before_line
        needle, *others = prefilter.needles
        plain = "".join(part for part in needle if isinstance(part, str))
        self._plain = program.literal or plain
        self._length = len(program.literal or needle)
        is_plain = not others and len(self._plain) == self._length
        self._needles = None if is_plain else chars.any_of(prefilter.needles)
        is_small = sum(high + 1 - low for low, high in prefilter.lead) <= _MAX_LEAD
        self._lead = "".join(chars.each_of(prefilter.lead)) if is_small else None

    def first_start(self, text: str) -> int:
        """Return the first possible start of a match in a short text, or -1."""
        if self.before_line:
            return 0
        if self._needles is None:
            hit = text.find(self._plain)
        else:
            hit = found.start() if (found := self._needles.search(text)) else -1
        if hit <= 0 or self._lead == "":
            return hit
        return len(text[:hit].rstrip(self._lead)) if self._lead else 0

    def ahead(self, text: str, pos: int) -> tuple[int, int] | None:
        """Return the first possible start from `pos` and the position of its needle, or None."""
        if self.before_line:
            start = pos and self._find_needle(text, pos - 1) + 1
            return (start, start) if start >= pos else None
        start = hit = self._find_needle(text, pos)
        if hit < 0:
            return None
        if self._lead is None:
            return pos, hit
        floor = hit
        while self._lead and start == floor > pos:
            floor = max(pos, start - PIECE)
            start = floor + len(text[floor:start].rstrip(self._lead))
        return start, hit

    def _find_needle(self, text: str, pos: int) -> int:
        while True:
            stop = pos + PIECE + self._length
            if self._needles is None:
                hit = text.find(self._plain, pos, stop)
            else:
                hit = found.start() if (found := self._needles.search(text, pos, stop)) else -1
            if hit >= 0 or stop >= len(text):
                return hit
            pos += PIECE
