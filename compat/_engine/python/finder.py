"""The one place that chooses a matcher.

The landmark skips text, and the forward DFA says whether there is a match and where it ends. The
reverse DFA finds its start. Groups come from the backtracker, or from the Pike VM if the span is
too long. With back-references, the backtracker has the last word.

A text that is not `complete` is a window on a longer one, and may raise Undecided.
"""

from __future__ import annotations

from functools import cached_property

from compat._engine.program import UNSET, Program, Slots
from compat._engine.python import pike
from compat._engine.python.backtrack import Backtracker, OutOfRoom, Undecided
from compat._engine.python.dfa import END, ForwardDfa, ReverseDfa
from compat._engine.python.settings import Settings
from compat._engine.python.skip import Skipper

_FIRST_STRIDE, _LONGEST_STRIDE = 32, 1024  # characters between looks for a chance to skip


class Finder:
    def __init__(self, program: Program, settings: Settings) -> None:
        self._program = program
        self._settings = settings
        self._skipper = program.landmark and Skipper(program, program.landmark)

    def exists_in_short(self, text: str) -> bool:
        """For a text that holds the required one. It is too short to skip in more than once."""
        program, skipper = self._program, self._skipper
        if program.literal:
            return True
        if program.live:
            return self.find(text, 0, True) is not None
        if skipper is None:
            return self._first.accepts(text, 0)
        if skipper.before_line and "\n" not in text:
            return self._longest.accepts(text, 0)  # This one tries no other start.
        start = skipper.first_start(text)
        return start >= 0 and self._first.accepts(text, start)

    def find_in_short(self, text: str) -> Slots | None:
        program, skipper = self._program, self._skipper
        start = skipper.first_start(text) if skipper else 0
        if start < 0:
            return None
        if program.slots > 2 and not program.live:
            # Often the first possible start is a real one, and the DFAs would only confirm it.
            try:
                slots = self._backtracker.search(text, start, start, len(text))
            except OutOfRoom:
                return self.find(text, start, True)
            if slots or program.anchored:
                return slots
        return self.find(text, start, True)

    def exists(self, text: str, pos: int, complete: bool) -> Slots | None:
        """Like `find`, but any slots will do."""
        if self._program.live:
            return self.find(text, pos, complete)
        return self._walk(self._first, text, pos, complete, self._skipper, True)

    def find(self, text: str, pos: int, complete: bool) -> Slots | None:
        program = self._program
        found = self._walk(self._first, text, pos, complete, self._skipper, bool(program.live))
        if found is None:
            return None
        floor, end = found
        if program.live:
            last = floor if program.anchored else len(text)
            return self._backtracker.search(text, floor, last, len(text), complete)
        if program.anchored or program.literal:
            start = floor
        else:
            start = self._reverse.find_start(text, floor, end)
        if program.longest:
            return self._walk(self._longest, text, start, complete, None, False)
        if program.slots == 2:
            return start, end
        try:
            return self._backtracker.search(text, start, start, end)
        except OutOfRoom:
            return pike.find_groups(program, text, start, end)

    def _walk(
        self,
        dfa: ForwardDfa,
        text: str,
        pos: int,
        complete: bool,
        skipper: Skipper | None,
        any_match: bool,
    ) -> tuple[int, int] | None:
        """A position before which no match starts, and the end of the match."""
        state = None
        floor = hit = pos
        end = UNSET
        stride = _FIRST_STRIDE
        while state is None or (pos < len(text) and not state.dead):
            if skipper and pos >= hit and (state is None or not state.threads):
                if (ahead := skipper.ahead(text, pos)) is None:
                    if complete:
                        return None
                    raise Undecided
                floor, hit = ahead
                if self._program.literal:
                    return hit, hit + len(self._program.literal)
                state, pos, stride = None, floor, _FIRST_STRIDE
            if state is None:
                state = dfa.starts[dfa.contexts.before(text, pos)]
            for char in text[pos : pos + stride]:
                try:
                    state = state.next[char]
                except KeyError:
                    state = dfa.add_transition(state, char)
                if state.notable:
                    if state.matched:
                        if any_match:
                            return floor, pos
                        end = pos
                    if state.dead:
                        break
                pos += 1
            stride = min(2 * stride, _LONGEST_STRIDE)
        if not state.dead:
            if not complete:
                raise Undecided
            if (state.next.get(END) or dfa.add_transition(state, END)).matched:
                end = pos
        return None if end == UNSET else (floor, end)

    # Each matcher is made when first needed, which keeps compiling quick.

    @cached_property
    def _first(self) -> ForwardDfa:
        return ForwardDfa(self._program, self._settings, longest=False)

    @cached_property
    def _longest(self) -> ForwardDfa:
        return ForwardDfa(self._program, self._settings, longest=True)

    @cached_property
    def _reverse(self) -> ReverseDfa:
        return ReverseDfa(self._program, self._settings)

    @cached_property
    def _backtracker(self) -> Backtracker:
        return Backtracker(self._program, self._settings)
