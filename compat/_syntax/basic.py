"""The languages of `\\(` and `\\1` that descend from ed: SUSv2's and 4.3BSD's."""

from __future__ import annotations

import re

from compat._syntax import tree
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.language import DIGITS, Language, bare, escaped
from compat._syntax.parser import Bounds, Parser
from compat._syntax.tree import Assertion, Group, Literal, Node, Range

ED = Language(bare("^$.[*") | escaped("()" + DIGITS))
_ANGLED_INTERVAL = r"\\<[0-9]+(,[0-9]*)?\\>"


class BasicParser(Parser):
    """What the family shares. An operator out of its place is an ordinary character."""

    MESSAGES = Parser.MESSAGES | {
        ErrorKind.UNMATCHED_OPEN: "unmatched \\(",
        ErrorKind.UNMATCHED_CLOSE: "unmatched \\)",
        ErrorKind.UNMATCHED_BRACKET: "missing ]",
    }

    def caret_anchors(self, start: int, first: bool) -> bool:
        return start == 0

    def dollar_anchors(self) -> bool:
        return self.pos == len(self.pattern)

    def repeat_without_operand(self, operator: str, start: int) -> Node:
        return self.plain(start)

    def repetition(self, operand: Node) -> Bounds | None:
        return None if isinstance(operand, Assertion) else super().repetition(operand)


class Susv2Parser(BasicParser):
    """The simple regular expressions of the SUSv2 re_comp page, which know about lines."""

    NAME = "susv2"
    LANGUAGE = ED.adding({"\\{": "{", "\\<": "{"})._replace(
        dot=tree.ANY_BUT_NEWLINE,
        caret=tree.PROPER_LINE_START,
        dollar=tree.LINE_END,
        negated_sets_match_newline=False,
    )
    REPORTS_SPAN = False
    HAS_NULL_RE = True

    MESSAGES = BasicParser.MESSAGES | {
        ErrorKind.FOLLOWS_NOTHING: "\\{ follows nothing",
        ErrorKind.BAD_INTERVAL: "malformed \\{ \\} interval",
        ErrorKind.REVERSED_COUNTS: "first count exceeds second in \\{ \\}",
        ErrorKind.BIG_COUNT: f"count over {Parser.MAX_COUNT} in \\{{ \\}}",
    }

    def repeat_without_operand(self, operator: str, start: int) -> Node:
        if operator == "{" and not self.pattern.startswith("\\<", start):
            raise self.error(ErrorKind.FOLLOWS_NOTHING, start)
        return self.plain(start)

    def interval(self, start: int, closing: str) -> Bounds | None:
        """The page also writes one as \\<2\\>. Any other \\< is a plain <."""
        if closing == "\\>" and not re.compile(_ANGLED_INTERVAL).match(self.pattern, start):
            self.pos = start
            return None
        return super().interval(start, closing)


class Bsd43Parser(BasicParser):
    """ed's language in 4.2BSD, 4.3BSD and Solaris: no intervals, and no star on a group."""

    NAME = "bsd43"
    LANGUAGE = ED
    REPORTS_SPAN = False
    HAS_NULL_RE = True
    MAX_GROUPS = 9

    MESSAGES = BasicParser.MESSAGES | {
        ErrorKind.TOO_MANY_GROUPS: "too many \\(\\) pairs",
    }

    def check_reference(self, number: int, start: int) -> None:
        if number not in self.closed:
            self.reject_later(ErrorKind.BAD_REFERENCE, start)

    def repetition(self, operand: Node) -> Bounds | None:
        return None if isinstance(operand, Group) else super().repetition(operand)

    def repeat_without_operand(self, operator: str, start: int) -> Node:
        if self.pattern[start] != "*":
            return self.plain(start)
        # A star that repeats nothing is not repeated by the next one either.
        while self.accept("*"):
            pass
        return Literal(self.pattern[start : self.pos])

    def reversed_range(self, start: int, last: int) -> Range:
        return last, last
