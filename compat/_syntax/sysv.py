"""The language of System V's <regexp.h> and <regexpr.h>: ed's, with numbers for errors."""

from __future__ import annotations

import re

from compat._base.errors import RegexpError
from compat._syntax import rewrite, tree
from compat._syntax.basic import BasicParser
from compat._syntax.faults import Fault
from compat._syntax.options import LOCS_AT_START, LOCS_UNSET, PLAIN, Options
from compat._syntax.parser import CLOSURE_BOUNDS, MAX_SIZE, Bounds, count_of
from compat._syntax.tree import Assertion, Backref, CharSet, Group, Literal, Node, Range, Repeat

_ERRORS = (
    (11, "range endpoint too large", [Fault.BIG_COUNT]),
    (16, "bad number", [Fault.BAD_INTERVAL]),
    (16, "\\{ \\} must follow one character or set", [Fault.MISPLACED_INTERVAL]),
    (25, "\\digit out of range", [Fault.BAD_REFERENCE]),
    (
        36,
        "illegal or missing delimiter",
        [Fault.NO_DELIMITER, Fault.TRAILING_BACKSLASH, Fault.ESCAPED_NEWLINE],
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


class SysvParser(BasicParser):
    """Reads up to a delimiter."""

    NAME = "sysv"
    REPORTS_GROUPS = True
    HAS_NULL_RE = True

    CLOSURES = ("*", "\\{")
    DOT = tree.ANY
    CARET = tree.TEXT_START
    DOLLAR = tree.TEXT_END
    MAX_GROUPS = 9
    MAX_COUNT = 254
    ENDS_AT_NEWLINE = True
    MESSAGES = _MESSAGES

    def __init__(self, source: str | bytes, options: Options = PLAIN) -> None:
        super().__init__(source, options)
        self._delimiters = tuple("\n" * self.ENDS_AT_NEWLINE + options.eof)
        self.SPECIAL += "".join(self._delimiters)
        self.branch_ends += self._delimiters

    def parse(self) -> Node:
        """The text after the delimiter does not count toward the limit."""
        if len(self.pattern) <= MAX_SIZE:
            return super().parse()
        self.pattern = self.pattern[:MAX_SIZE]
        try:
            root = super().parse()
        except RegexpError as error:
            is_cut = error._fault is Fault.UNMATCHED_BRACKET and "]" not in self.pattern[self.pos :]
            if self.pos < MAX_SIZE and not is_cut:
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
        is_resumed = self.options.locs == LOCS_AT_START
        return rewrite.each(root, _not_ending_at_the_start) if is_resumed else root

    def branch(self) -> Node:
        node = super().branch()
        if self.options.eof and self.pos == len(self.pattern):
            raise self.error(Fault.NO_DELIMITER, self.pos)
        return node

    def dollar_anchors(self) -> bool:
        return self._at_end()

    def escape(self, char: str) -> Node:
        start = self.pos - 2
        if char == "\n" and self.ENDS_AT_NEWLINE:
            raise self.error(Fault.ESCAPED_NEWLINE, start)
        if char == "{" and self._open:  # It is first in its group.
            self._interval(start)
            self.refuse_later(Fault.MISPLACED_INTERVAL, start)
        return Literal("\n") if char == "n" else super().escape(char)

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
            if self.accept("\\{"):
                bounds = self._interval(start)
                if not can_count:
                    self.refuse_later(Fault.MISPLACED_INTERVAL, start)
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
        listed = self.pattern[first] + _RANGE_END.sub("", self.pattern[first + 1 : self.pos])
        if "\n" in listed and self.ENDS_AT_NEWLINE:
            raise self.error(Fault.UNMATCHED_BRACKET, self.pattern.rindex("[", 0, first))
        return members

    def reversed_range(self, start: int) -> Range:
        last = self.pattern[start + 2]
        return tree.between(last, last)

    def error(self, fault: Fault, pos: int) -> RegexpError:
        error = super().error(fault, pos)
        error.code = _CODES[fault]
        return error

    def _at_end(self) -> bool:
        return self.pos == len(self.pattern) or self.pattern.startswith(self._delimiters, self.pos)

    def _interval(self, start: int) -> Bounds:
        """Read what follows the opening of an interval."""
        least = self._count(start)
        most: int | None = least
        if self.accept(","):
            most = None if self.pattern.startswith("\\", self.pos) else self._count(start)
        if self.accept(","):
            raise self.error(Fault.THIRD_COUNT, start)
        if not self.accept("\\}"):
            raise self.error(Fault.NO_BRACE, start)
        if most is not None and least > most:
            raise self.error(Fault.REVERSED_COUNTS, start)
        return least, most

    def _count(self, start: int) -> int:
        digits = self.digits()
        if not digits or not self.pattern.startswith((",", "\\"), self.pos):
            raise self.error(Fault.BAD_INTERVAL, start)
        if (count := count_of(digits)) > self.MAX_COUNT:
            raise self.error(Fault.BIG_COUNT, start)
        return count


class RegexprParser(SysvParser):
    """The variant in Solaris's libgen, which has word operators and no delimiter."""

    NAME = "regexpr"
    MAX_COUNT = 255
    ENDS_AT_NEWLINE = False

    def __init__(self, source: str | bytes, options: Options = PLAIN) -> None:
        super().__init__(source, options._replace(word=tree.WIDE_WORD_CHARS))

    def escape(self, char: str) -> Node:
        if char == "<":
            return tree.START_OR_WORD_START if self.options.locs == LOCS_UNSET else tree.WORD_START
        return tree.NO_WORD_NEXT if char == ">" else super().escape(char)

    def _interval(self, start: int) -> Bounds:
        least, most = super()._interval(start)
        # The original wrote the highest count for "any number" too.
        has_no_bound = most == self.MAX_COUNT and "," in self.pattern[start : self.pos]
        return least, None if has_no_bound else most


def _not_ending_at_the_start(node: Node) -> Node:
    if isinstance(node, Repeat) and not isinstance(node.body, Backref):
        return tree.sequence([node, tree.NOT_TEXT_START])
    return node
