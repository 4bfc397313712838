"""Compile a syntax tree into a program.

Code is emitted from the end of the pattern back to its start, so each instruction's successor is
already known, and no jumps are needed.
"""

from __future__ import annotations

from compat._engine import analysis, trie
from compat._engine.program import (
    ASSERT,
    BACKREF,
    CHAR,
    CHOICE,
    FORGET,
    GROUP,
    LOOP,
    MATCH,
    PLAIN,
    REPEAT,
    RUN,
    SAVE,
    SEQUENCE,
    SET,
    SPLIT,
    Instruction,
    Part,
    Program,
)
from compat._syntax import tree
from compat._syntax.tree import (
    Alternation,
    Assertion,
    CharSet,
    Concat,
    Group,
    Literal,
    Matching,
    Node,
    Ranges,
    Repeat,
)


def compile_tree(root: Node, matching: Matching) -> Program:
    needs_submatching = matching.longest_parts and not matching.referenced
    emitter = _PartsEmitter(matching) if needs_submatching else _Emitter(matching)
    entry = emitter.emit(root, 0)
    code = tuple(emitter.code)
    live = _live_slots(code) if emitter.has_backrefs else ()
    anchored, literal, prefilter, required = analysis.study(root, matching.newlines)
    return Program(
        code=code,
        sets=tuple(emitter.sets),
        word=matching.word,
        newlines=matching.newlines,
        entry=entry,
        slots=2 * max(matching.captured.values()) + 2 if matching.captured else 2,
        live=live,
        backref_offsets=_backref_offsets(code, entry) if live and not matching.folding else (0, 0),
        longest=matching.longest,
        has_empty_iterations=emitter.has_empty_iterations,
        folding=matching.folding,
        prefer_no_trailing_assertion=matching.prefer_no_trailing_assertion,
        posix_parts=emitter.parts[0] if needs_submatching else None,
        anchored=anchored,
        literal=literal,
        prefilter=prefilter,
        required=required,
    )


class _Emitter:
    def __init__(self, matching: Matching) -> None:
        self.captured = matching.captured
        # Under POSIX's rule, a group is reset whenever an enclosing group starts again.
        self._reset_groups = matching.referenced if matching.longest_parts else ()
        self._reports_empty_iterations = matching.longest or not matching.referenced
        self._prefers_most_iterations = matching.prefer_most_iterations
        self.code: list[Instruction] = [(MATCH, 0, 0)]
        self.sets: dict[Ranges, int] = {}
        # Only the backtracker implements FORGET, so it is needed even if {0} removes the
        # back-reference.
        self.has_backrefs, self.has_empty_iterations = bool(self._reset_groups), False
        self.parts: list[Part] = []
        self._in_trie = False

    def emit(self, node: Node, following: int) -> int:
        """Emit code that matches `node` and continues at `following`. Return its entry point."""
        code = self.code
        if type(node) is Literal:
            pc = len(code)
            for char in node.text[::-1]:
                code.append((CHAR, ord(char), following))
                following = pc
                pc += 1
            return following
        if type(node) is Concat:
            for piece in node.pieces[::-1]:
                following = self.emit(piece, following)
            return following
        if type(node) is Repeat:
            return self._repeat(node, following)
        if type(node) is Group:
            if node.number not in self.captured:
                return self._reset_groups_in(node.body, self.emit(node.body, following))
            slot = 2 * self.captured[node.number]
            code.append((SAVE, slot + 1, following))
            code.append((SAVE, slot, self.emit(node.body, len(code) - 1)))
            return self._reset_groups_in(node.body, len(code) - 1)
        if type(node) is CharSet:
            code.append((SET, self._set_index(node), following))
        elif type(node) is Assertion:
            code.append((ASSERT, node.table, following))
        elif type(node) is Alternation:
            if len(node.branches) > trie.FEW_BRANCHES and self._may_factor(node):
                return self._as_trie(node, following)
            entry = self.emit(node.branches[-1], following)
            for branch in node.branches[-2::-1]:
                code.append((SPLIT, self.emit(branch, following), entry))
                entry = len(code) - 1
        else:
            self.has_backrefs = True
            code.append((BACKREF, 2 * self.captured[node.number], following))
        return len(code) - 1

    def _reset_groups_in(self, body: Node, entry: int) -> int:
        if not self._reset_groups:
            return entry
        for node in tree.walk(body):
            if type(node) is Group and node.number in self._reset_groups:
                self.code.append((FORGET, 2 * self.captured[node.number], entry))
                entry = len(self.code) - 1
        return entry

    def _may_factor(self, node: Alternation) -> bool:
        return not self._in_trie

    def _as_trie(self, node: Alternation, following: int) -> int:
        self._in_trie = True  # Nested tries could exceed Python's recursion limit.
        entry = self.emit(trie.factor(node), following)
        self._in_trie = False
        return entry

    def _repeat(self, node: Repeat, following: int) -> int:
        code = self.code
        body, required, most = node.body, node.least, node.most
        while type(body) is Group and body.number not in self.captured and not self._reset_groups:
            body = body.body
        entry = following
        if most is not None and self._prefers_most_iterations:
            # The copies form one chain. A path enters it as early as it can, and runs to its end.
            copy = following
            for _ in range(most - required):
                copy = self.emit(body, copy)
                code.append((SPLIT, copy, entry))
                entry = len(code) - 1
        elif most is not None:
            for _ in range(most - required):
                code.append((SPLIT, self.emit(body, entry), following))
                entry = len(code) - 1
        elif type(body) is CharSet or (type(body) is Literal and len(body.text) == 1):
            code.append((RUN, self._set_index(body), following))
            entry = len(code) - 1
        else:
            entry = loop = len(code)
            code.append((SPLIT, loop, following))
            again = self.emit(body, loop)
            code[loop] = SPLIT, again, following
            if required:
                # Entering the loop at its body avoids a copy of the body, which would double the
                # code at each level of nesting.
                entry = again
                required -= 1
            if self._reports_empty_iterations and self.captured and tree.can_be_empty(body):
                self.has_empty_iterations = True
                if entry == loop:  # Compile as (x+)?, so that an empty first iteration counts.
                    code.append(code[loop])
                    entry = len(code) - 1
        if type(body) is CharSet and required > 1:  # This is a fast path for large counts.
            index, first = self._set_index(body), len(code)
            code += [(SET, index, pc) for pc in (entry, *range(first, first + required - 1))]
            return len(code) - 1
        for _ in range(required):
            entry = self.emit(body, entry)
        return entry

    def _set_index(self, node: CharSet | Literal) -> int:
        ranges = node.ranges if type(node) is CharSet else ((ord(node.text),) * 2,)
        return self.sets.setdefault(ranges, len(self.sets))


class _PartsEmitter(_Emitter):
    """An emitter that also records where each node's code lies, for POSIX submatching.

    `parts` collects the parts of the current node's children, in reverse order.
    """

    def emit(self, node: Node, following: int) -> int:
        floor, siblings, self.parts = len(self.code), self.parts, []
        entry = super().emit(node, following)
        children, self.parts = tuple(reversed(self.parts)), siblings
        group = next((child.first_group for child in children if child.first_group), 0)
        if type(node) is Group:
            part = Part(GROUP, entry, floor, node.number, 1, children)
        elif not group:
            part = Part(PLAIN, entry, floor, 0, 0, ())
        elif type(node) is Repeat:
            part = Part(REPEAT if node.most else LOOP, entry, floor, group, node.least, children)
        elif type(node) is Concat:
            part = Part(SEQUENCE, entry, floor, group, len(children), children)
        else:
            part = Part(CHOICE, entry, floor, group, 1, children)
        siblings.append(part)
        return entry

    def _may_factor(self, node: Alternation) -> bool:
        return super()._may_factor(node) and not tree.has_groups(node)


def _live_slots(code: tuple[Instruction, ...]) -> tuple[int, ...]:
    """Return, for each instruction, a bit mask of the slots that a back-reference may read."""
    live = [0] * len(code)
    while True:
        before = live.copy()
        loops = False
        for pc, (opcode, operand, following) in enumerate(code):
            slots = live[following]
            if opcode == BACKREF:
                slots |= 3 << operand
            elif opcode == SAVE:
                slots &= ~(1 << operand)
            elif opcode == SPLIT:
                slots |= live[operand]
                loops = loops or operand > pc
            live[pc] = slots
        if not loops or live == before:
            return tuple(live)


def _backref_offsets(code: tuple[Instruction, ...], entry: int) -> tuple[int, int]:
    """Return `Program.backref_offsets`, by following the program until it branches."""
    offset = 0
    saved: dict[int, int] = {}
    opcode, operand, following = code[entry]
    while opcode in (CHAR, SET, SAVE, ASSERT):
        if opcode == SAVE:
            saved[operand] = offset
        elif opcode != ASSERT:
            offset += 1
        opcode, operand, following = code[following]
    if opcode == BACKREF and saved.get(operand, 0) < saved.get(operand + 1, 0):
        return saved[operand], offset
    return 0, 0
