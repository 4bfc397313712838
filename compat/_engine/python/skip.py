"""Skip to where a match could start, by the program's landmark.

This runs at the speed of `str.find` or `re`, and comes before every other matcher.
"""

from __future__ import annotations

from compat._engine.program import Landmark, Program
from compat._engine.python import chars

_MAX_LEAD = 256  # A larger lead set would seldom stop the walk back.


class Skipper:
    def __init__(self, program: Program, landmark: Landmark) -> None:
        self._before_line = landmark.before_line
        needle, *others = landmark.needles
        self._plain = program.literal
        if (
            not self._plain
            and not others
            and all(len(r) == 1 and r[0][0] == r[0][1] for r in needle)
        ):
            self._plain = "".join(chr(ranges[0][0]) for ranges in needle)
        self._needles = None if self._plain else chars.any_of(landmark.needles)
        spans = [range(low, high + 1) for low, high in landmark.lead]
        small = sum(map(len, spans)) <= _MAX_LEAD
        self._lead = "".join(chr(code) for span in spans for code in span) if small else None

    def __call__(self, text: str, pos: int) -> tuple[int, int] | None:
        """The first possible start from `pos`, and the place of its needle."""
        if self._before_line:
            start = pos and text.find("\n", pos - 1) + 1
            return (start, start) if start >= pos else None
        if self._needles is None:
            hit = text.find(self._plain, pos)
            if hit < 0:
                return None
        elif found := self._needles.search(text, pos):
            hit = found.start()
        else:
            return None
        if self._lead is None:
            return pos, hit
        return pos + len(text[pos:hit].rstrip(self._lead)) if self._lead else hit, hit
