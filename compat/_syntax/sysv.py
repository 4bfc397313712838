"""The language of System V's <regexp.h> and <regexpr.h>: ed's, with numbers for errors."""

from __future__ import annotations

import re

from compat._base.errors import RegexpError
from compat._syntax import rewrite, tree
from compat._syntax.basic import ED, BasicParser
from compat._syntax.faults import Fault
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import MAX_SIZE, Bounds, closing_of, count_of
from compat._syntax.sizes import NBRA
from compat._syntax.tree import Assertion, Backref, CharSet, Group, Literal, Node, Range, Repeat

_ERRORS = (
    (11, "range endpoint too large", [Fault.BIG_COUNT]),
    (16, "bad number", [Fault.BAD_INTERVAL]),
    (16, "\\{ \\} must follow one character or set", [Fault.MISPLACED_INTERVAL]),
    (25, "\\digit out of range", [Fault.BAD_REFERENCE]),
    (
        36,
        "illegal or missing delimiter",
        [Fault.NO_DELIMITER, Fault.TRAILING_BACKSLASH, Fault.ESCAPED_NEWLINE, Fault.REFUSED],
    ),
    (41, "no remembered search string", [Fault.EMPTY]),
    (42, "\\( \\) imbalance", [Fault.UNMATCHED_OPEN, Fault.UNMATCHED_CLOSE]),
    (43, "too many \\(", [Fault.TOO_MANY_GROUPS]),
    (44, "more than 2 numbers given in \\{ \\}", [Fault.THIRD_COUNT]),
    (45, "} expected after \\", [Fault.NO_BRACE]),
    (46, "first number exceeds second in \\{ \\}", [Fault.REVERSED_COUNTS]),
    (49, "[ ] imbalance", [Fault.UNMATCHED_BRACKET]),
    (50, "regular expression overflow", [Fault.TOO_BIG, Fault.TOO_DEEP]),
)
_CODES = {fault: code for code, _, faults in _ERRORS for fault in faults}
_MESSAGES = {fault: message for _, message, faults in _ERRORS for fault in faults}
_RANGE_END = re.compile("-.", re.DOTALL)
_SHARED = ED.adding({"\\{": "{", "\\n": Literal("\n")})


class SysvParser(BasicParser):
    """Reads up to a delimiter."""

    NAME = "sysv"
    LANGUAGE = _SHARED.adding({"\\\n": Fault.ESCAPED_NEWLINE})
    REPORTS_GROUPS = True
    HAS_NULL_RE = True
    MAX_GROUPS = NBRA
    MAX_COUNT = 254
    ENDS_AT_NEWLINE = True
    MESSAGES = _MESSAGES

    def __init__(self, source: str | bytes, options: Options = PLAIN) -> None:
        super().__init__(source, options)
        self._delimiters = ("\n", *options.eof) if self.ENDS_AT_NEWLINE else (*options.eof,)
        self.special += "".join(self._delimiters)
        self.branch_ends += self._delimiters

    def parse(self) -> Node:
        """The text after the delimiter does not count toward the limit."""
        if len(self.pattern) <= MAX_SIZE:
            return super().parse()
        self.pattern = self.pattern[:MAX_SIZE]
        try:
            root = super().parse()
        except RegexpError:
            if self.pos < MAX_SIZE:
                raise
        else:
            if self.pos < MAX_SIZE:
                return root
        raise self.error(Fault.TOO_BIG, MAX_SIZE)

    def without_delimiter(self) -> str | bytes:
        self.expression()
        return self.source[: self.pos]

    def whole(self) -> Node:
        """Leaves `pos` after the eof character, or before a newline."""
        root = self.expression()
        if not self._at_end():
            raise self.error(Fault.UNMATCHED_CLOSE, self.pos)
        if self.pos == 0:
            raise self.error(Fault.EMPTY, 0)
        self.accept(self.options.eof)
        return root

    def branch(self) -> Node:
        node = super().branch()
        if self.options.eof and self.pos == len(self.pattern):
            raise self.error(Fault.NO_DELIMITER, self.pos)
        return node

    def dollar_anchors(self) -> bool:
        return self._at_end()

    def loose_closure(self, operator: str, start: int) -> Node:
        if operator == "{" and self.open_groups:  # It is first in its group.
            self.interval(start, closing_of(self.pattern[start : self.pos]))
            self.refuse_later(Fault.MISPLACED_INTERVAL, start)
            return Literal("{")
        return self.plain(start)

    def check_reference(self, number: int, start: int) -> None:
        # The original counted the closed groups, whichever they were.
        if number > len(self.closed):
            raise self.error(Fault.BAD_REFERENCE, start)
        if number not in self.closed:
            self.refuse_later(Fault.BAD_REFERENCE, start)

    def closure(self, operand: Node) -> Bounds | None:
        """Read all the stars and intervals in a row. An interval overrides the stars."""
        bounds: Bounds | None = None
        can_count = isinstance(operand, (Literal, CharSet))
        while not isinstance(operand, Assertion) and not self._at_end():
            start = self.pos
            if self.next_meaning() == "{":
                bounds = super().closure(operand)
                if not can_count:
                    self.refuse_later(Fault.MISPLACED_INTERVAL, start)
                    bounds = 1, 1
                can_count = False
            elif not isinstance(operand, Group) and self.pattern.startswith(self.closures, start):
                star = super().closure(operand)
                bounds = bounds or star
            else:
                break
        return bounds

    def members(self, start: int) -> list[Range]:
        first = self.pos
        members = super().members(start)
        listed = self.pattern[first] + _RANGE_END.sub("", self.pattern[first + 1 : self.pos])
        if "\n" in listed and self.ENDS_AT_NEWLINE:
            raise self.error(Fault.UNMATCHED_BRACKET, start)
        return members

    def reversed_range(self, start: int, last: int) -> Range:
        return last, last

    def error(self, fault: Fault, pos: int) -> RegexpError:
        error = super().error(fault, pos)
        error.code = _CODES[fault]
        return error

    def _at_end(self) -> bool:
        return self.pos == len(self.pattern) or self.pattern.startswith(self._delimiters, self.pos)

    def interval(self, start: int, closing: str) -> Bounds:
        least = self._count(start, closing)
        most: int | None = least
        if self.accept(","):
            is_open = self.pattern.startswith(closing[0], self.pos)
            most = None if is_open else self._count(start, closing)
        if self.accept(","):
            raise self.error(Fault.THIRD_COUNT, start)
        if not self.accept(closing):
            raise self.error(Fault.NO_BRACE, start)
        if most is not None and least > most:
            raise self.error(Fault.REVERSED_COUNTS, start)
        return least, most

    def _count(self, start: int, closing: str) -> int:
        digits = self.digits()
        if not digits or not self.pattern.startswith((",", closing[0]), self.pos):
            raise self.error(Fault.BAD_INTERVAL, start)
        if (count := count_of(digits)) > self.MAX_COUNT:
            raise self.error(Fault.BIG_COUNT, start)
        return count


class RegexprParser(SysvParser):
    """The variant in Solaris's libgen, which has word operators and no delimiter."""

    NAME = "regexpr"
    LANGUAGE = _SHARED.adding({"\\<": tree.START_OR_WORD_START, "\\>": tree.NO_WORD_NEXT})._replace(
        word=tree.WIDE_WORD_CHARS
    )
    MAX_COUNT = 255
    ENDS_AT_NEWLINE = False

    def interval(self, start: int, closing: str) -> Bounds:
        least, most = super().interval(start, closing)
        # The original wrote the highest count for "any number" too.
        return least, None if most == self.MAX_COUNT else most


def with_locs(root: Node, is_at_start: bool) -> Node:
    """The tree for a search that goes on after an earlier match, which ended at `locs`.

    The string's start is then no word's, and no closure can end at `locs`.
    """

    def change(node: Node) -> Node:
        if node is tree.START_OR_WORD_START:
            return tree.WORD_START
        if is_at_start and isinstance(node, Repeat) and not isinstance(node.body, Backref):
            return tree.sequence([node, tree.NOT_TEXT_START])
        return node

    return rewrite.each(root, change)
