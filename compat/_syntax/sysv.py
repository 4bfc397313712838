"""The language of System V's <regexp.h>: ed's, read up to a delimiter. Errors are numbers."""

from __future__ import annotations

import re

from compat._base.errors import RegexpError
from compat._syntax import rewrite, tree
from compat._syntax.basic import BasicParser
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import CLOSURE_BOUNDS, MAX_SIZE, Bounds, count_of
from compat._syntax.tree import Assertion, Backref, CharSet, Group, Literal, Node, Range, Repeat

_MAX_COUNT = 254
_RANGE_END = re.compile("-.", re.DOTALL)


class SysvParser(BasicParser):
    NAME = "sysv"
    REPORTS_GROUPS = True
    HAS_NULL_RE = True

    CLOSURES = ("*", "\\{")
    DOT = tree.ANY
    CARET = tree.TEXT_START
    DOLLAR = tree.TEXT_END
    MAX_GROUPS = 9

    BIG_COUNT = "range endpoint too large"
    BAD_INTERVAL = "bad number"
    MISPLACED_INTERVAL = "\\{ \\} must follow one character or set"
    BAD_REFERENCE = "\\digit out of range"
    NO_DELIMITER = TRAILING_BACKSLASH = "illegal or missing delimiter"
    EMPTY = "no remembered search string"
    UNMATCHED_OPEN = UNMATCHED_CLOSE = "\\( \\) imbalance"
    TOO_MANY_GROUPS = "too many \\("
    THIRD_COUNT = "more than 2 numbers given in \\{ \\}"
    NO_BRACE = "} expected after \\"
    REVERSED_COUNTS = "first number exceeds second in \\{ \\}"
    UNMATCHED_BRACKET = "[ ] imbalance"
    TOO_BIG = TOO_DEEP = "regular expression overflow"
    _CODES = (
        (BIG_COUNT, 11),
        (BAD_INTERVAL, 16),
        (MISPLACED_INTERVAL, 16),
        (BAD_REFERENCE, 25),
        (NO_DELIMITER, 36),
        (EMPTY, 41),
        (UNMATCHED_OPEN, 42),
        (TOO_MANY_GROUPS, 43),
        (THIRD_COUNT, 44),
        (NO_BRACE, 45),
        (REVERSED_COUNTS, 46),
        (UNMATCHED_BRACKET, 49),
        (TOO_BIG, 50),
    )

    def __init__(self, source: str | bytes, options: Options = PLAIN) -> None:
        super().__init__(source, options)
        self._delimiters = tuple("\n" + options.eof)
        self.SPECIAL += "\n" + options.eof
        self.branch_ends += self._delimiters

    def parse(self) -> Node:
        """The text after the delimiter does not count toward the limit."""
        if len(self.pattern) <= MAX_SIZE:
            return super().parse()
        self.pattern = self.pattern[:MAX_SIZE]
        try:
            root = super().parse()
        except RegexpError as error:
            is_cut = error.msg == self.UNMATCHED_BRACKET and "]" not in self.pattern[self.pos :]
            if self.pos < MAX_SIZE and not is_cut:
                raise
        else:
            if self.pos < MAX_SIZE:
                return root
        raise self.error(self.TOO_BIG, MAX_SIZE)

    def whole(self) -> Node:
        """Leaves `pos` after the eof character, or before a newline."""
        root = self.expression()
        if not self._at_end():
            raise self.error(self.UNMATCHED_CLOSE, self.pos)
        if self.pos == 0:
            raise self.error(self.EMPTY, 0)
        self.accept(self.options.eof)
        if self.options.resumed:
            root = rewrite.each(root, _not_ending_at_the_start)
        return tree.sequence([tree.TEXT_START, root]) if self.options.anchored else root

    def branch(self) -> Node:
        node = super().branch()
        if self.options.eof and self.pos == len(self.pattern):
            raise self.error(self.NO_DELIMITER, self.pos)
        return node

    def dollar_anchors(self) -> bool:
        return self._at_end()

    def escape(self, char: str) -> Node:
        start = self.pos - 2
        if char == "\n":
            raise self.error(self.NO_DELIMITER, start)
        if char == "{" and self._open:  # It is first in its group.
            self._interval(start)
            self.refuse_later(self.MISPLACED_INTERVAL, start)
        return Literal("\n") if char == "n" else super().escape(char)

    def check_reference(self, number: int, start: int) -> None:
        # The original counted the closed groups, whichever they were.
        if number > len(self.closed):
            raise self.error(self.BAD_REFERENCE, start)
        if number not in self.closed:
            self.refuse_later(self.BAD_REFERENCE, start)

    def closure(self, operand: Node) -> Bounds | None:
        """Read all the stars and intervals in a row. An interval overrides the stars."""
        bounds: Bounds | None = None
        can_count = isinstance(operand, (Literal, CharSet))
        while not isinstance(operand, Assertion) and not self._at_end():
            start = self.pos
            if self.accept("\\{"):
                bounds = self._interval(start)
                if not can_count:
                    self.refuse_later(self.MISPLACED_INTERVAL, start)
                    bounds = 1, 1
                can_count = False
            elif not isinstance(operand, Group) and self.accept("*"):
                bounds = bounds or CLOSURE_BOUNDS["*"]
            else:
                break
        return bounds

    def bracket_list(self) -> list[Range]:
        first = self.pos
        members = super().bracket_list()
        if "\n" in self.pattern[first] + _RANGE_END.sub("", self.pattern[first + 1 : self.pos]):
            raise self.error(self.UNMATCHED_BRACKET, self.pattern.rindex("[", 0, first))
        return members

    def reversed_range(self, start: int) -> Range:
        last = self.pattern[start + 2]
        return tree.between(last, last)

    def error(self, message: str, pos: int) -> RegexpError:
        return RegexpError(message, self.source, pos, code=dict(self._CODES)[message])

    def _at_end(self) -> bool:
        return self.pos == len(self.pattern) or self.pattern.startswith(self._delimiters, self.pos)

    def _interval(self, start: int) -> Bounds:
        """Read what follows the opening of an interval."""
        least = self._count(start)
        most: int | None = least
        if self.accept(","):
            most = None if self.pattern.startswith("\\", self.pos) else self._count(start)
        if self.accept(","):
            raise self.error(self.THIRD_COUNT, start)
        if not self.accept("\\}"):
            raise self.error(self.NO_BRACE, start)
        if most is not None and least > most:
            raise self.error(self.REVERSED_COUNTS, start)
        return least, most

    def _count(self, start: int) -> int:
        digits = self.digits()
        if not digits or not self.pattern.startswith((",", "\\"), self.pos):
            raise self.error(self.BAD_INTERVAL, start)
        if (count := count_of(digits)) > _MAX_COUNT:
            raise self.error(self.BIG_COUNT, start)
        return count


def _not_ending_at_the_start(node: Node) -> Node:
    if isinstance(node, Repeat) and not isinstance(node.body, Backref):
        return tree.sequence([node, tree.NOT_TEXT_START])
    return node
