"""Tell whether `re`, which takes the first path that matches, would answer as a library does."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from compat._engine.compiler import compile_tree
from compat._engine.program import ASSERT, CHAR, MATCH, RUN, SET, SPLIT, Program
from compat._syntax import tree
from compat._syntax.order import PathOrder, last_assertion_matters
from compat._syntax.parser import Parser
from compat._syntax.tree import EDGE, NEWLINE, OTHER, WORD, Alternation, Group, Node, Ranges, Repeat

_MOST_WORK = 2_000_000  # visits to instructions. Past that, it errs on the safe side.


def what_re_changes(reader: Parser, root: Node, spans: bool = True) -> str:
    """How the answers of the rendered tree could differ from the library's, if they could."""
    matching = reader.matching()
    if matching.longest_parts and _could_forget(root, reader.referenced):
        return f"could refer to a group's earlier text, which {reader.NAME} forgets at each turn"
    if not (spans and matching.longest):
        return ""
    order = PathOrder(root, bool(reader.referenced))
    shuns = (
        matching.prefer_no_trailing_assertion
        and bool(reader.groups)
        and last_assertion_matters(root)
    )
    if shuns or not order.first_match_is_longest():
        has_empty_loop = any(
            type(node) is Repeat and node.most != 1 and tree.can_be_empty(node.body)
            for node in tree.walk(root)
        )
        # A loop that takes nothing ends in another place in `re`, and a reference has no states.
        trouble = _SHORTER
        if not (has_empty_loop or reader.referenced):
            plain = tree.Matching(word=matching.word)
            trouble = _Proof(compile_tree(root, plain), shuns).find_trouble()
        if trouble:
            return trouble.format(reader.NAME)
    if matching.longest_parts and not order.first_path_has_the_groups():
        return f"could give other groups than in {reader.NAME}, which makes each the longest"
    return ""


def _could_forget(root: Node, referenced: set[int]) -> bool:
    """Whether a turn of some loop can skip a group that a back-reference reads."""
    loops = (node for node in tree.walk(root) if type(node) is Repeat and node.most != 1)
    return any(
        type(inner) is Group and inner.number in referenced
        for loop in (loops if referenced else ())
        for node in tree.walk(loop.body)
        if type(node) is Alternation or (type(node) is Repeat and not node.least)
        for inner in tree.walk(node)
    )


_SHORTER = "could match less than in {}, which takes the longest match"
_OTHER_PATH = "could give other groups than in {}, which prefers a path that ends without an anchor"


class _State(NamedTuple):
    """Both kinds of search, after the same text from the same start."""

    threads: tuple[int, ...]  # those that a backtracker has yet to try, best first
    cut: frozenset[int]  # those that rank below a match, which only the library follows
    behind: int  # the context of the latest character
    trouble: str  # how the two would differ if neither matched again


class _Proof:
    """Tries every text at once, by going through all the states that one can lead to."""

    def __init__(self, program: Program, prefer_no_trailing_assertion: bool) -> None:
        self._program, self._shuns = program, prefer_no_trailing_assertion
        self._work = 0
        chars = [(operand, operand) for opcode, operand, _ in program.code if opcode == CHAR]
        ranges = [*chars, *program.word, *program.newlines, *(r for s in program.sets for r in s)]
        edges = {1, *(edge for low, high in ranges for edge in (low, high + 1))}
        # One character for each stretch in which all are alike.
        self._samples: dict[int, list[int]] = {NEWLINE: [], WORD: [], OTHER: []}
        for code in sorted(edges - {0, tree.LAST_CHAR + 1}):
            context = NEWLINE if _has(program.newlines, code) else OTHER
            self._samples[WORD if _has(program.word, code) else context].append(code)

    def find_trouble(self) -> str:
        entry = (self._program.entry,)
        pending = [_State(entry, frozenset(), behind, "") for behind in (EDGE, *self._samples)]
        seen = {*pending}
        while pending and self._work < _MOST_WORK:
            state = pending.pop()
            if trouble := self._step(state, EDGE)[2]:
                return trouble
            following = {*self._successors(state)} - seen
            seen |= following
            pending += following
        return _SHORTER if pending else ""

    def _successors(self, state: _State) -> Iterator[_State]:
        for ahead, codes in self._samples.items():
            waiting, waiting_cut, trouble = self._step(state, ahead)
            for code in codes:
                threads = tuple(dict.fromkeys(self._past(waiting, code)))
                cut = frozenset(self._past(waiting_cut, code)).difference(threads)
                yield _State(threads, cut, ahead, trouble)

    def _step(self, state: _State, ahead: int) -> tuple[list[int], list[int], str]:
        """What waits for a character, on either side of the cut, and the trouble."""
        bit, visited = tree.BIT_OF[state.behind][ahead], set[int]()
        waiting, by_assertion = self._closure(state.threads, bit, visited)
        waiting_cut, _ = self._closure(sorted(state.cut), bit, visited)
        trouble = _SHORTER if 0 in waiting_cut else state.trouble
        if 0 in waiting:
            waiting_cut += waiting[waiting.index(0) :]
            del waiting[waiting.index(0) :]
            everyone = [*state.threads, *state.cut]
            has_rival = (
                self._shuns and by_assertion and 0 in self._closure(everyone, None, set())[0]
            )
            trouble = _OTHER_PATH if has_rival else ""
        return waiting, waiting_cut, trouble

    def _closure(
        self, threads: Sequence[int], bit: int | None, visited: set[int]
    ) -> tuple[list[int], bool]:
        """Where they stop, best first, and whether the way to MATCH led through an assertion.

        Without a `bit`, no assertion holds.
        """
        stops, by_assertion = [], False
        stack = [(pc, False) for pc in reversed(threads)]
        while stack:
            pc, has_asserted = stack.pop()
            if pc in visited:
                continue
            visited.add(pc)
            self._work += 1
            opcode, operand, following = self._program.code[pc]
            if opcode in (MATCH, CHAR, SET, RUN):
                stops.append(pc)
            if opcode == MATCH:
                by_assertion = has_asserted
            elif opcode == RUN:
                stack.append((following, has_asserted))
            elif opcode == SPLIT:
                stack += (following, has_asserted), (operand, has_asserted)
            elif opcode == ASSERT and bit is not None and operand >> bit & 1:
                stack.append((following, True))
        return stops, by_assertion

    def _past(self, waiting: list[int], code: int) -> Iterator[int]:
        self._work += len(waiting)
        for pc in waiting:
            opcode, operand, following = self._program.code[pc]
            if opcode == CHAR and operand == code:
                yield following
            elif opcode in (SET, RUN) and _has(self._program.sets[operand], code):
                yield pc if opcode == RUN else following


def _has(ranges: Ranges, code: int) -> bool:
    return any(low <= code <= high for low, high in ranges)
