"""The languages of `\\(` and `\\1` that descend from ed: SUSv2's and 4.3BSD's."""

from __future__ import annotations

from compat._syntax import tree
from compat._syntax.faults import Fault
from compat._syntax.parser import Bounds, Parser, count_of
from compat._syntax.tree import Assertion, Backref, CharSet, Group, Literal, Node, Range

MAX_COUNT = 255


class BasicParser(Parser):
    """What the family shares. A star with nothing to repeat is an ordinary character."""

    SPECIAL = ".[\\*$"
    CLOSURES: tuple[str, ...] = ("*",)
    CLOSE = "\\)"
    DOT: CharSet
    CARET: Assertion
    DOLLAR: Assertion

    MESSAGES = Parser.MESSAGES | {
        Fault.UNMATCHED_OPEN: "unmatched \\(",
        Fault.UNMATCHED_CLOSE: "unmatched \\)",
        Fault.UNMATCHED_BRACKET: "missing ]",
        Fault.BAD_REFERENCE: "reference to a group that is not closed",
    }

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
            self.check_reference(number, self.pos - 2)
            self.referenced.add(number)
            return Backref(number)
        return Literal(char)

    def check_reference(self, number: int, start: int) -> None:
        if number not in self.closed:
            raise self.error(Fault.BAD_REFERENCE, start)

    def closure(self, operand: Node) -> Bounds | None:
        return None if isinstance(operand, Assertion) else super().closure(operand)


class Susv2Parser(BasicParser):
    """The simple regular expressions of the SUSv2 re_comp page, which know about lines."""

    NAME = "susv2"
    REPORTS_SPAN = False
    HAS_NULL_RE = True

    CLOSURES = ("*", "\\{", "\\<")
    DOT = tree.ANY_BUT_NEWLINE
    CARET = tree.PROPER_LINE_START
    DOLLAR = tree.LINE_END

    MESSAGES = BasicParser.MESSAGES | {
        Fault.FOLLOWS_NOTHING: "\\{ follows nothing",
        Fault.BAD_INTERVAL: "malformed \\{ \\} interval",
        Fault.REVERSED_COUNTS: "first count exceeds second in \\{ \\}",
        Fault.BIG_COUNT: f"count over {MAX_COUNT} in \\{{ \\}}",
    }

    def bracket(self) -> CharSet:
        if self.accept("^"):
            return tree.char_set([*self.bracket_list(), tree.NEWLINE_CHAR], negated=True)
        return tree.char_set(self.bracket_list())

    def escape(self, char: str) -> Node:
        if char == "{":
            raise self.error(Fault.FOLLOWS_NOTHING, self.pos - 2)
        return super().escape(char)

    def closure(self, operand: Node) -> Bounds | None:
        if isinstance(operand, Assertion) or self.pattern[self.pos] == "*":
            return super().closure(operand)
        return self._interval()

    def _interval(self) -> Bounds | None:
        start = self.pos
        braces = self.pattern[start + 1] == "{"
        self.pos += 2
        first = self.digits()
        second = self.digits() if self.accept(",") else first
        if not first or not self.accept("\\}" if braces else "\\>"):
            if braces:
                raise self.error(Fault.BAD_INTERVAL, start)
            self.pos = start
            return None
        least = self._count(first, start)
        most = self._count(second, start) if second else None
        if most is not None and least > most:
            raise self.error(Fault.REVERSED_COUNTS, start)
        return least, most

    def _count(self, digits: str, start: int) -> int:
        count = count_of(digits)
        if count > MAX_COUNT:
            raise self.error(Fault.BIG_COUNT, start)
        return count


class Bsd43Parser(BasicParser):
    """ed's language in 4.2BSD, 4.3BSD and Solaris: no intervals, and no star on a group."""

    NAME = "bsd43"
    REPORTS_SPAN = False
    HAS_NULL_RE = True

    DOT = tree.ANY
    CARET = tree.TEXT_START
    DOLLAR = tree.TEXT_END
    MAX_GROUPS = 9
    MESSAGES = BasicParser.MESSAGES | {
        Fault.TOO_MANY_GROUPS: "too many \\(\\) pairs",
    }

    def check_reference(self, number: int, start: int) -> None:
        if number not in self.closed:
            self.refuse_later(Fault.BAD_REFERENCE, start)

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
