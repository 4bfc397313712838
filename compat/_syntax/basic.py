"""The languages of `\\(` and `\\1` that descend from ed: SUSv2's and 4.3BSD's."""

from __future__ import annotations

import re
from typing import ClassVar

from compat._errors import RegexpError
from compat._syntax import tree
from compat._syntax.parser import Bounds, Parser
from compat._syntax.tree import Assertion, Backref, CharSet, Group, Literal, Node, Range

MAX_COUNT = 255
_COUNTS = re.compile("([0-9]+)(,([0-9]*))?")


class BasicParser(Parser):
    """What the family shares. A star with nothing to repeat is an ordinary character."""

    SPECIAL = ".[\\*$"
    CLOSURES: ClassVar[tuple[str, ...]] = ("*",)
    CLOSE = "\\)"
    DOT: ClassVar[CharSet]
    CARET: ClassVar[Assertion]
    DOLLAR: ClassVar[Assertion]

    UNMATCHED_OPEN = "unmatched \\("
    UNMATCHED_CLOSE = "unmatched \\)"
    UNMATCHED_BRACKET = "missing ]"
    BAD_REFERENCE = "reference to a group that is not closed"

    def atom(self, char: str, first: bool) -> Node:
        if char == ".":
            return self.DOT
        if char == "[":
            return self.bracket()
        if char == "\\":
            return self.escape(self.escaped())
        if char == "^" and self.caret_anchors(first):
            return self.CARET
        if char == "$" and self.dollar_anchors():
            return self.DOLLAR
        return self.ordinary_run()

    def caret_anchors(self, first: bool) -> bool:
        return self.pos == 1

    def dollar_anchors(self) -> bool:
        return self.pos == len(self.pattern)

    def bracket(self) -> CharSet:
        negated = self.accept("^")
        return tree.char_set(self.bracket_list(), negated)

    def escape(self, char: str) -> Node:
        if char == "(":
            return self.group(self.pos - 2)
        if "1" <= char <= "9":
            number = int(char)
            if number not in self.closed:
                self.bad_reference(self.error(self.BAD_REFERENCE, self.pos - 2))
            self.referenced.add(number)
            return Backref(number)
        return Literal(char)

    def bad_reference(self, error: RegexpError) -> None:
        raise error

    def closure(self, operand: Node) -> Bounds | None:
        return None if isinstance(operand, Assertion) else super().closure(operand)


class Susv2Parser(BasicParser):
    """The simple regular expressions of the SUSv2 re_comp page, which know about lines."""

    CLOSURES = ("*", "\\{", "\\<")
    DOT = tree.ANY_BUT_NEWLINE
    CARET = tree.PROPER_LINE_START
    DOLLAR = tree.LINE_END

    def bracket(self) -> CharSet:
        if self.accept("^"):
            return tree.char_set([*self.bracket_list(), tree.NEWLINE_CHAR], negated=True)
        return tree.char_set(self.bracket_list())

    def escape(self, char: str) -> Node:
        if char == "{":
            raise self.error("\\{ follows nothing", self.pos - 2)
        return super().escape(char)

    def closure(self, operand: Node) -> Bounds | None:
        if isinstance(operand, Assertion) or self.pattern[self.pos] == "*":
            return super().closure(operand)
        return self._interval()

    def _interval(self) -> Bounds | None:
        start = self.pos
        braces = self.pattern[start + 1] == "{"
        counts = _COUNTS.match(self.pattern, start + 2)
        if not counts or not self.pattern.startswith("\\}" if braces else "\\>", counts.end()):
            if braces:
                raise self.error("malformed \\{ \\} interval", start)
            return None
        self.pos = counts.end() + 2
        least = self._count(counts[1], start)
        if not counts[2]:
            return least, least
        most = self._count(counts[3], start) if counts[3] else None
        if most is not None and least > most:
            raise self.error("first count exceeds second in \\{ \\}", start)
        return least, most

    def _count(self, digits: str, start: int) -> int:
        # Four digits are enough to tell, and int() refuses thousands.
        count = int(digits.lstrip("0")[:4] or "0")
        if count > MAX_COUNT:
            raise self.error(f"count over {MAX_COUNT} in \\{{ \\}}", start)
        return count


class Bsd43Parser(BasicParser):
    """ed's language in 4.2BSD, 4.3BSD and Solaris: no intervals, and no star on a group."""

    DOT = tree.ANY
    CARET = tree.TEXT_START
    DOLLAR = tree.TEXT_END
    MAX_GROUPS = 9
    TOO_MANY_GROUPS = "too many \\(\\) pairs"

    _bad_reference: RegexpError | None = None

    def parse(self) -> Node:
        node = super().parse()
        if self._bad_reference:
            raise self._bad_reference
        return node

    def bad_reference(self, error: RegexpError) -> None:
        # The original let these through, so any message of its own comes first.
        self._bad_reference = self._bad_reference or error

    def closure(self, operand: Node) -> Bounds | None:
        return None if isinstance(operand, Group) else super().closure(operand)

    def atom(self, char: str, first: bool) -> Node:
        if char != "*":
            return super().atom(char, first)
        # A star that repeats nothing is not repeated by the next one either.
        start = self.pos - 1
        while self.accept("*"):
            pass
        return Literal(self.pattern[start : self.pos])

    def reversed_range(self, start: int) -> Range:
        last = self.pattern[start + 2]
        return tree.between(last, last)
