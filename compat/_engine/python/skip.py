"""Skip to where a match could start, by the program's landmark.

This runs at the speed of `str.find` or `re`, and comes before every other matcher.
"""

from __future__ import annotations

from compat._base.strings import PIECE
from compat._engine.program import ASSERT, CHAR, SAVE, Landmark, Program
from compat._engine.python import chars

_MAX_LEAD = 256  # A larger lead set would seldom stop the walk back.


def required_text(program: Program) -> str:
    """Plain text that every match holds: how it opens if anchored, or else part of the needle."""
    if program.anchored:
        codes = []
        opcode, operand, following = program.code[program.entry]
        while opcode in (CHAR, SAVE, ASSERT):
            if opcode == CHAR:
                codes.append(operand)
            opcode, operand, following = program.code[following]
        return "".join(map(chr, codes))
    landmark = program.landmark
    if program.literal or not landmark or landmark.before_line or len(landmark.needles) > 1:
        return program.literal
    marked = [part if isinstance(part, str) else "\0" for part in landmark.needles[0]]
    return max("".join(marked).split("\0"), key=len)


class Skipper:
    def __init__(self, program: Program, landmark: Landmark) -> None:
        self.before_line = landmark.before_line
        self._plain = "\n" if self.before_line else required_text(program)
        self._length = max(len(self._plain), len(landmark.needles[0]))
        is_plain = len(self._plain) == self._length
        self._needles = None if is_plain else chars.any_of(landmark.needles)
        spans = [range(low, high + 1) for low, high in landmark.lead]
        small = sum(map(len, spans)) <= _MAX_LEAD
        self._lead = "".join(chr(code) for span in spans for code in span) if small else None

    def first_start(self, text: str) -> int:
        """The first possible start in a short text, or -1."""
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
        """The first possible start from `pos`, and the place of its needle."""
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
