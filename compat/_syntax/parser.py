"""The grammar that all the languages share, and the limits on a pattern.

    expression = branch {bar branch}
    branch     = {piece}
    piece      = atom {closure}

A dialect supplies its spellings, its messages and `atom`. A closure is a repetition operator.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, TypeAlias

from compat._base.errors import RegexpError
from compat._syntax import rewrite
from compat._syntax.faults import Fault
from compat._syntax.options import PLAIN, Options
from compat._syntax.tree import (
    Alternation,
    CharSet,
    Concat,
    Group,
    Literal,
    Node,
    Range,
    Repeat,
)

# Elements with every interval written out. Nearly four times what \(a\{255\}\)\{255\} needs.
MAX_SIZE = 250_000
# Passes over the tree recurse, and this leaves them room under Python's default limit.
MAX_DEPTH = 100

Bounds: TypeAlias = tuple[int, int | None]
CLOSURE_BOUNDS: dict[str, Bounds] = {"*": (0, None), "+": (1, None), "?": (0, 1)}
NO_PREVIOUS = "No previous regular expression"
_USUAL_MESSAGES = {
    Fault.TRAILING_BACKSLASH: "trailing \\",
    Fault.BAD_RANGE: "invalid [] range",
    Fault.TOO_MANY_GROUPS: "too many groups",
    Fault.TOO_BIG: "Regular expression too long",
    Fault.TOO_DEEP: "Regular expression nested too deeply",
}


def count_of(digits: str) -> int:
    """An interval's count. Six digits are enough to refuse one, and int() fails on thousands."""
    return int(digits.lstrip("0")[:6] or "0")


class Parser(ABC):
    """Reads one pattern. Raises RegexpError with the dialect's message and the place."""

    NAME: ClassVar[str]
    REPORTS_SPAN: ClassVar[bool] = True  # or the library said only yes or no
    REPORTS_GROUPS: ClassVar[bool] = False
    LONGEST: ClassVar[bool] = False  # the longest match wins, not the first
    LONGEST_PARTS: ClassVar[bool] = False  # and so does the longest of each part, as POSIX has it
    HAS_NULL_RE: ClassVar[bool] = False  # the empty pattern stands for the one before it

    SPECIAL: str  # the characters that end a run of ordinary ones
    CLOSURES: tuple[str, ...]  # what a repetition operator can begin with
    BARS: tuple[str, ...] = ()
    CLOSE: str
    MAX_GROUPS = MAX_SIZE
    MESSAGES: dict[Fault, str] = _USUAL_MESSAGES

    def __init__(self, source: str | bytes, options: Options = PLAIN) -> None:
        self.source = source
        self.options = options
        self.pattern = source if isinstance(source, str) else source.decode("latin-1")
        self.pos = 0
        self.groups = 0
        self.closed: set[int] = set()  # the groups that a back-reference may name here
        self.referenced: set[int] = set()
        self.branch_ends = (self.CLOSE, *self.BARS)
        self._size = 0
        self._open: list[int] = []  # the groups that enclose this place
        self._height = 0  # how deep the pieces read so far in this group are nested
        self.deferred: RegexpError | None = None  # see `refuse_later`

    def parse(self) -> Node:
        if len(self.pattern) > MAX_SIZE:
            raise self.error(Fault.TOO_BIG, MAX_SIZE)
        root = self.whole()
        if self.deferred:
            raise self.deferred
        if self.options.icase:
            root = rewrite.fold_case(root)
        return rewrite.admit_nul(root) if self.options.nul else root

    def captures(self) -> Mapping[int, int]:
        """The groups that the caller or a back-reference can read, each with its pair of slots."""
        read = range(1, self.groups + 1) if self.REPORTS_GROUPS else self.referenced
        return dict(zip(read, read, strict=False)) if read else {}

    def whole(self) -> Node:
        root = self.expression()
        if self.pos < len(self.pattern):
            raise self.error(Fault.UNMATCHED_CLOSE, self.pos)
        return root

    def expression(self) -> Node:
        branches = [self.branch()]
        while self.pattern.startswith(self.BARS, self.pos):
            self.pos += 2 if self.pattern[self.pos] == "\\" else 1
            self._size += 1
            branches.append(self.branch())
        return branches[0] if len(branches) == 1 else Alternation(branches)

    def branch(self) -> Node:
        """Read pieces, keeping count of their size and of how deep they nest."""
        pattern, ends, closures = self.pattern, self.branch_ends, self.CLOSURES
        pieces: list[Node] = []
        height = self._height
        while (start := self.pos) < len(pattern) and not pattern.startswith(ends, start):
            size_before, self._height = self._size, 0
            self.pos = start + 1
            node = self.atom(pattern[start], not pieces)
            if type(node) is Literal:
                self._size += len(node.text)
            else:
                self._size += 1 + len(node.ranges) // 16 if type(node) is CharSet else 1
            while pattern.startswith(closures, self.pos) and (bounds := self.closure(node)):
                self._size += (self._size - size_before) * ((bounds[1] or bounds[0] or 1) - 1)
                node = self._repeat(node, bounds)
            if self._size > MAX_SIZE:
                raise self.error(Fault.TOO_BIG, start)
            if self._height > height:
                height = self._height
            pieces.append(node)
        self._height = height
        return pieces[0] if len(pieces) == 1 else Concat(pieces)

    @abstractmethod
    def atom(self, char: str, first: bool) -> Node:
        """Read the atom whose `char` was just taken. `first` says that it opens its branch."""

    def closure(self, operand: Node) -> Bounds | None:
        """Read the operator that is next, or return None if it is not one after `operand`."""
        return CLOSURE_BOUNDS[self.take()]

    def group(self, start: int) -> Group:
        """Read the rest of the group that opens at `start`."""
        if self.groups == self.MAX_GROUPS:
            raise self.error(Fault.TOO_MANY_GROUPS, start)
        if len(self._open) == MAX_DEPTH:
            raise self.error(Fault.TOO_DEEP, start)
        self.groups = number = self.groups + 1
        self._open.append(number)
        body = self.expression()
        self._open.pop()
        self._nest()
        if not self.accept(self.CLOSE):
            raise self.error(Fault.UNMATCHED_OPEN, start)
        if number <= 9:
            self.closed.add(number)
        return Group(number, body)

    def ordinary_run(self) -> Literal:
        """The character just taken, and the ordinary ones after it."""
        pattern, special, start = self.pattern, self.SPECIAL, self.pos - 1
        end, length = self.pos, len(pattern)
        while end < length and pattern[end] not in special:
            end += 1
        if end > self.pos and pattern.startswith(self.CLOSURES, end):
            end -= 1  # A closure repeats the last character alone.
        self.pos = end
        return Literal(pattern[start:end])

    def bracket_list(self) -> list[Range]:
        """Read the members of a set and its `]`, as ed and egrep wrote them."""
        pattern, first = self.pattern, self.pos
        close = pattern.find("]", first + 1)  # A bracket in first place is a member.
        end = len(pattern) if close < 0 else close
        members: list[Range] = []
        pos = first
        while pos < end:
            if pattern[pos] == "-" and first < pos < end - 1:
                # The range starts at the previous pattern character, so [a-c-e] is a to e.
                low, high = ord(pattern[pos - 1]), ord(pattern[pos + 1])
                if low > high:
                    members.append(self.reversed_range(pos - 1))
                else:
                    members[-1] = members[-1][0], high
                pos += 2
            else:
                members.append((ord(pattern[pos]),) * 2)
                pos += 1
        if close < 0:
            raise self.error(Fault.UNMATCHED_BRACKET, pattern.rindex("[", 0, first))
        self.pos = close + 1
        return members

    def reversed_range(self, start: int) -> Range:
        """What a range like c-a adds to its first character."""
        raise self.error(Fault.BAD_RANGE, start)

    def escaped(self) -> str:
        """The character after the backslash just taken."""
        if self.pos == len(self.pattern):
            raise self.error(Fault.TRAILING_BACKSLASH, self.pos - 1)
        return self.take()

    def digits(self) -> str:
        start = self.pos
        while "0" <= self.pattern[self.pos : self.pos + 1] <= "9":
            self.pos += 1
        return self.pattern[start : self.pos]

    def take(self) -> str:
        self.pos += 1
        return self.pattern[self.pos - 1]

    def accept(self, text: str) -> bool:
        found = self.pattern.startswith(text, self.pos)
        if found:
            self.pos += len(text)
        return found

    def message(self, fault: Fault, pos: int) -> str:
        return self.MESSAGES[fault]

    def error(self, fault: Fault, pos: int) -> RegexpError:
        error = RegexpError(self.message(fault, pos), self.source, pos)
        error._fault = fault
        return error

    def refuse_later(self, fault: Fault, pos: int) -> None:
        """Refuse what the original let through, unless it has a complaint of its own to make."""
        self.deferred = self.deferred or self.error(fault, pos)

    def _repeat(self, node: Node, bounds: Bounds) -> Repeat:
        if type(node) is Repeat:
            inner, simple = (node.least, node.most), CLOSURE_BOUNDS.values()
            if inner in simple and bounds in simple:
                # Two different ones of * + ? make a star.
                return node if inner == bounds else Repeat(node.body, 0, None)
            self._nest()
        return Repeat(node, bounds[0], bounds[1])

    def _nest(self) -> None:
        self._height += 1
        if self._height > MAX_DEPTH:
            raise self.error(Fault.TOO_DEEP, self.pos - 1)
