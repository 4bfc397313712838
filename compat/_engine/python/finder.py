"""Choose a matcher for each search, as native/matchers/search.c does.

The prefilter skips text, and the forward DFA decides whether there is a match and where it ends.
The reverse DFA finds its start. Groups come from `re` if that is sure to be quick, or else from the
backtracker, or from the Pike VM if the span is too long. POSIX's groups may need a separate
submatching pass. With back-references, only the backtracker can confirm a match.

A search of a window on a longer text may raise Undecided.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

from compat._engine.program import NO_ASSERTIONS, UNSET, Program, Slots
from compat._engine.python import pike
from compat._engine.python.backtrack import Backtracker, OutOfRoom, Undecided
from compat._engine.python.bounded import Bounded
from compat._engine.python.chars import WHOLE, Scope
from compat._engine.python.dfa import ENDS, Dfa, DfaState, ForwardDfa, ReverseDfa
from compat._engine.python.posix_submatch import Submatcher
from compat._engine.python.settings import Settings
from compat._engine.python.skip import Skipper

_FIRST_STRIDE, _LONGEST_STRIDE = 32, 1024  # characters between attempts to use the prefilter


class Finder:
    def __init__(self, program: Program, settings: Settings) -> None:
        self._program = program
        self._settings = settings
        self._skipper = program.prefilter and Skipper(program, program.prefilter)

    def exists_in_short(self, text: str) -> bool:
        """Return whether a short text matches. The caller has found the required text in it.

        The prefilter is used only once, because the text is too short to gain from more.
        """
        program, skipper = self._program, self._skipper
        if program.live:
            return self.exists(text, 0, WHOLE) is not None
        if skipper is None:
            return self._first.accepts(text, 0)
        if skipper.before_line and "\n" not in text:
            return self._longest.accepts(text, 0)  # This DFA is anchored at the start.
        start = skipper.first_start(text)
        return start >= 0 and self._first.accepts(text, start)

    def find_in_short(self, text: str) -> Slots | None:
        program, skipper = self._program, self._skipper
        start = skipper.first_start(text) if skipper else 0
        if start < 0:
            return None
        if program.live or program.posix_parts or program.prefer_no_trailing_assertion:
            return self.find(text, start, WHOLE)
        bounded = self.bounded
        if program.longest and bounded.has_groups and bounded.can_search(text):
            # The first match starts where the longest does, and usually is the longest.
            if not (slots := bounded.find(text, start, False, True)) or slots[1] == len(text):
                return slots
            if self._walk(self._longest, text, slots[0], WHOLE, False) == slots[1]:
                return slots
        elif program.slots > 2 and not bounded.has_spans:
            # The first candidate often matches, and then the DFAs would only confirm it.
            try:
                slots = self._backtracker.search(text, start, start, len(text), WHOLE)
            except OutOfRoom:
                return self.find(text, start, WHOLE)
            if slots or program.anchored:
                return slots
        return self.find(text, start, WHOLE)

    def exists(self, text: str, pos: int, scope: Scope) -> Slots | None:
        """Like `find`, but the caller may only test whether the result is None."""
        if self._program.live:
            return self._find_with_backrefs(text, pos, scope, any_match=True)
        return self._find_end(text, pos, scope, any_match=True)

    def find(self, text: str, pos: int, scope: Scope) -> Slots | None:
        program = self._program
        if program.live:
            slots = self._find_with_backrefs(text, pos, scope, any_match=False)
        else:
            slots = self._find_span(text, pos, scope)
        if slots is None or program.slots == 2 or not scope.wants_groups:
            return slots and slots[:2]
        start, end = slots[:2]
        if program.posix_parts:
            return Submatcher(program, text, scope).find_groups(program.posix_parts, start, end)
        if program.prefer_no_trailing_assertion:
            cut = Scope(scope.before, NO_ASSERTIONS)
            if (preferred := self._first_path(text[:end], start, end, cut)) and preferred[1] == end:
                return preferred
        return slots if program.live else self._first_path(text, start, end, scope)

    def _find_span(self, text: str, pos: int, scope: Scope) -> Slots | None:
        program = self._program
        found = self._find_end(text, pos, scope, any_match=False)
        if found is None:
            return None
        start, end = found
        is_literal = end - start == len(program.literal) > 0
        if not (program.anchored or is_literal or scope.last == pos):
            start = self._reverse.find_start(text, start, end, scope)
        if program.longest and not program.literal:
            end = self._walk(self._longest, text, start, scope, False)
        return start, end

    def _first_path(self, text: str, start: int, end: int, scope: Scope) -> Slots | None:
        if slots := self.bounded.first_path(text, start, end, scope):
            return slots
        try:
            return self._backtracker.search(text, start, start, end, scope)
        except OutOfRoom:
            return pike.find_groups(self._program, text, start, end, scope)

    def _find_with_backrefs(
        self, text: str, pos: int, scope: Scope, any_match: bool
    ) -> Slots | None:
        last = pos if self._program.anchored else min(scope.last, len(text))
        if last == pos and not scope.is_complete:
            # The DFA treats a back-reference as any text, so it might read the whole subject.
            with suppress(OutOfRoom):
                return self._backtracker.search(text, pos, pos, len(text), scope, any_match, True)
        found = self._find_end(text, pos, scope, any_match=True)
        return found and self._backtracker.search(text, found[0], last, len(text), scope, any_match)

    def _find_end(self, text: str, pos: int, scope: Scope, any_match: bool) -> Slots | None:
        """Return a lower bound on the first match's start, and its end.

        Return None for no match.
        """
        # Otherwise the prefilter could scan far past the last allowed start.
        if self._skipper and scope.last >= len(text):
            return self._skip_and_walk(self._skipper, text, pos, scope, any_match)
        end = self._walk(self._first, text, pos, scope, any_match)
        return None if end == UNSET else (pos, end)

    def _walk(self, dfa: Dfa, text: str, pos: int, scope: Scope, any_match: bool) -> int:
        state = dfa.starts[dfa.contexts.before(text, pos, scope)]
        end, stride = UNSET, _FIRST_STRIDE
        while pos < len(text):
            stop = min(pos + stride, scope.last + 1) if state.seeking else pos + stride
            state, end = _advance(dfa, state, text[pos:stop], pos, end, any_match)
            if state.dead or (any_match and end != UNSET):
                return end
            if state.seeking and min(stop, len(text)) > scope.last:
                state = state.not_seeking()
            pos, stride = stop, min(2 * stride, _LONGEST_STRIDE)
        return _finish(dfa, state, text, scope, end)

    def _skip_and_walk(
        self, skipper: Skipper, text: str, pos: int, scope: Scope, any_match: bool
    ) -> Slots | None:
        """Like `_find_end`, but alternate between the prefilter and the DFA.

        The DFA runs until it is past the needle and has no partial match in progress.
        """
        dfa, end = self._first, UNSET
        while ahead := skipper.ahead(text, pos):
            floor, hit = ahead
            if self._program.literal:
                return hit, hit + len(self._program.literal)
            state = dfa.starts[dfa.contexts.before(text, floor, scope)]
            pos, stride = floor, _FIRST_STRIDE
            while pos <= hit or state.threads:
                if pos >= len(text):
                    end = _finish(dfa, state, text, scope, end)
                    return None if end == UNSET else (floor, end)
                state, end = _advance(dfa, state, text[pos : pos + stride], pos, end, any_match)
                if end != UNSET and (any_match or state.dead):
                    return floor, end
                pos, stride = min(pos + stride, len(text)), min(2 * stride, _LONGEST_STRIDE)
        if not scope.is_complete:
            raise Undecided
        return None

    # Each matcher is built lazily, which keeps compilation fast.

    @cached_property
    def bounded(self) -> Bounded:
        return Bounded(self._program, self._settings.limits)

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


def _advance(
    dfa: Dfa, state: DfaState, piece: str, pos: int, end: int, any_match: bool
) -> tuple[DfaState, int]:
    """Run the DFA over `piece`, which starts at `pos`. Return the state and the last match end."""
    for char in piece:
        try:
            state = state.next[char]
        except KeyError:
            state = dfa.add_transition(state, char)
        if state.is_special:
            if state.matched:
                end = pos
            if any_match or state.dead:
                break
        pos += 1
    return state, end


def _finish(dfa: Dfa, state: DfaState, text: str, scope: Scope, end: int) -> int:
    """Feed the end of the text to the DFA, and return the last match end."""
    if state.dead:
        return end
    if not scope.is_complete:
        raise Undecided
    edge = ENDS[scope.after]
    return len(text) if (state.next.get(edge) or dfa.add_transition(state, edge)).matched else end
