"""Find where a match ends or starts, with a lazy DFA.

A character costs one dictionary look-up, or time proportional to the program when the transition is
first built. The state cache is cleared when full. Every search uses the DFA first, because most
need nothing else.

A state is the list of instructions that are waiting for a character, in priority order. Assertions
also need that character, so matches are reported one character late. A back-reference is treated as
matching any text, so the DFA can then prove only that there is no match.
"""

from __future__ import annotations

import weakref
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import ClassVar

from compat._engine.program import ASSERT, BACKREF, CHAR, MATCH, RUN, SET, SPLIT, Program
from compat._engine.python import chars
from compat._engine.python.chars import END, WHOLE, Scope
from compat._engine.python.settings import Settings
from compat._syntax.tree import BIT_OF, CONTEXTS, EDGE

# The end-of-text symbol for each context. None can be mistaken for a single character.
ENDS = [f"end {context}" for context in CONTEXTS]
_END = ENDS[EDGE]

# Approximate sizes in bytes, for enforcing the cache limits.
_STATE_BYTES, _THREAD_BYTES, _TRANSITION_BYTES = 400, 16, 60


class DfaState:
    """A DFA state. It stays valid after its cache is cleared."""

    __slots__ = ("behind", "dead", "is_special", "matched", "next", "seeking", "threads")

    def __init__(self, threads: tuple[int, ...], behind: int, seeking: bool, matched: bool) -> None:
        self.threads = threads
        self.behind = behind  # the context of the character last read
        self.seeking = seeking  # true while a new match may still start, as in an unanchored search
        self.matched = matched  # a match ended before the character last read
        self.dead = not threads and not seeking
        self.is_special = matched or self.dead
        self.next: dict[str, DfaState] = {}  # filled lazily by `add_transition`

    def not_seeking(self) -> DfaState:
        return DfaState(self.threads, self.behind, False, False)


class _Account:
    """The memory used by one DFA's states. An account outlives its DFA until it is evicted."""

    open: ClassVar[list[_Account]] = []
    total: ClassVar[int] = 0

    def __init__(self, dfa: Dfa) -> None:
        self._dfa = weakref.ref(dfa)
        self.bytes = 0
        _Account.open.append(self)

    def add(self, size: int) -> None:
        self.bytes += size
        _Account.total += size

    @classmethod
    def keep_within(cls, limit: int) -> None:
        """Evict DFAs at random until the total is at most `limit`.

        With random eviction, a program that cycles through too many patterns still keeps most.
        """
        if cls.total <= limit:
            return
        from random import Random  # Importing it early would slow `import compat`.

        choose = Random(cls.total).choice  # The user's own random sequence must not advance.
        with suppress(IndexError):  # Another thread has evicted the last account.
            while cls.total > limit:
                account = cls.open.pop(choose(range(len(cls.open))))
                account.add(-account.bytes)
                if dfa := account._dfa():
                    dfa.clear()
                    dfa.account = None


class Dfa(ABC):
    def __init__(self, program: Program, settings: Settings, first_thread: int | None) -> None:
        self.contexts = chars.contexts_for(program)
        self._settings = settings
        self._program = program
        self._sets = [chars.edges_of(ranges) for ranges in program.sets]
        self._has_assertions = any(opcode == ASSERT for opcode, _, _ in program.code)
        self._states: dict[tuple[tuple[int, ...], int, bool, bool], DfaState] = {}
        self.account: _Account | None = None
        threads = () if first_thread is None else (first_thread,)
        # Start states live outside the cache, so that they are never evicted.
        self.starts = [DfaState(threads, behind, not threads, False) for behind in CONTEXTS]

    def add_transition(self, state: DfaState, char: str) -> DfaState:
        if len(char) == 1:
            code, ahead = ord(char), self.contexts.of(char)
        else:
            code, ahead = END, ENDS.index(char)
        threads, seeking, matched = self._advance(state, code, ahead)
        key = tuple(threads), ahead if self._has_assertions else EDGE, seeking, matched
        account = self._make_room()
        target = self._states.get(key)
        added = _TRANSITION_BYTES
        if target is None:
            target = self._states[key] = DfaState(*key)
            added += _STATE_BYTES + _THREAD_BYTES * len(threads)
        account.add(added)
        state.next[char] = target
        return target

    @abstractmethod
    def _advance(self, state: DfaState, code: int, ahead: int) -> tuple[list[int], bool, bool]:
        """Return the `threads`, `seeking` and `matched` fields of the state after a character."""

    def _consumes(self, opcode: int, operand: int, code: int) -> int:
        if opcode == CHAR:
            return operand == code
        return code != END if opcode == BACKREF else chars.contains(self._sets[operand], code)

    def _make_room(self) -> _Account:
        limits = self._settings.limits
        _Account.keep_within(limits.all_dfas_bytes)
        account = self.account = self.account or _Account(self)
        if account.bytes > limits.dfa_bytes:
            account.add(-account.bytes)
            self.clear()
        return account

    def clear(self) -> None:
        states, self._states = self._states, {}
        # Break the cycles between states, so that they are freed without the garbage collector.
        for state in [*states.values(), *self.starts]:
            state.next.clear()


class ForwardDfa(Dfa):
    """A DFA that finds the end of the first match, or of the longest from a given start."""

    def __init__(self, program: Program, settings: Settings, longest: bool) -> None:
        super().__init__(program, settings, program.entry if longest or program.anchored else None)
        self._longest = longest
        self._bounds = chars.first_char_bounds(program)

    def accepts(self, text: str, pos: int) -> bool:
        """Return whether there is a match from `pos` on. This copies `text`, so keep it short."""
        state = self.starts[self.contexts.before(text, pos, WHOLE) if pos else EDGE]
        for char in text[pos:]:
            try:
                state = state.next[char]
            except KeyError:
                state = self.add_transition(state, char)
            if state.is_special:
                return state.matched
        return (state.next.get(_END) or self.add_transition(state, _END)).matched

    def _advance(self, state: DfaState, code: int, ahead: int) -> tuple[list[int], bool, bool]:
        instructions, bounds = self._program.code, self._bounds
        context = BIT_OF[state.behind][ahead]
        stack = [self._program.entry] if state.seeking else []
        stack += reversed(state.threads)
        seen = set()
        threads = []
        matched = False
        while stack:
            pc = stack.pop()
            if pc in seen:
                continue
            seen.add(pc)
            opcode, operand, following = instructions[pc]
            if opcode == SPLIT:
                if bounds[pc][0] <= code <= bounds[pc][1]:
                    stack += following, operand
            elif opcode in (CHAR, SET):
                if self._consumes(opcode, operand, code):
                    threads.append(following)
            elif opcode in (RUN, BACKREF):
                if self._consumes(opcode, operand, code):
                    threads.append(pc)
                stack.append(following)
            elif opcode == MATCH:
                matched = True
                if not self._longest:
                    break  # The remaining threads have lower priority than this match.
            elif opcode != ASSERT or operand >> context & 1:
                stack.append(following)
        return threads, state.seeking and not matched and code != END, matched


class ReverseDfa(Dfa):
    """A DFA that runs the program backwards, to find the leftmost start for a given end."""

    def __init__(self, program: Program, settings: Settings) -> None:
        super().__init__(program, settings, 0)
        self._predecessors = chars.predecessors(program)

    def _advance(self, state: DfaState, code: int, ahead: int) -> tuple[list[int], bool, bool]:
        instructions = self._program.code
        context = BIT_OF[ahead][state.behind]
        stack = list(state.threads)
        seen = set(stack)
        threads = set()
        while stack:
            pc = stack.pop()
            opcode, operand, _ = instructions[pc]
            if opcode == RUN and self._consumes(opcode, operand, code):
                threads.add(pc)
            for source in self._predecessors[pc]:
                opcode, operand, _ = instructions[source]
                if opcode in (CHAR, SET):
                    if self._consumes(opcode, operand, code):
                        threads.add(source)
                elif source not in seen and (opcode != ASSERT or operand >> context & 1):
                    seen.add(source)
                    stack.append(source)
        return sorted(threads), False, self._program.entry in seen

    def find_start(self, text: str, floor: int, end: int, scope: Scope) -> int:
        """Return the leftmost start, not before `floor`, of a match known to end at `end`."""
        state = self.starts[self.contexts.after(text, end, scope)]
        start = end
        for pos in range(end, floor - 1, -1):
            char = text[pos - 1] if pos else ENDS[scope.before]
            state = state.next.get(char) or self.add_transition(state, char)
            if state.is_special:
                if state.matched:
                    start = pos
                if state.dead:
                    break
        return start
