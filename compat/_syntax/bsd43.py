"""The language of re_comp in 4.2BSD, 4.3BSD and Solaris.

It is ed's: there are no intervals, and a group cannot be repeated.
"""

from __future__ import annotations

from compat._syntax.error_kinds import ErrorKind
from compat._syntax.language import ED, Op
from compat._syntax.match_rules import RE_COMP_RULES
from compat._syntax.parser import ED_MESSAGES, Parser
from compat._syntax.tree import Literal, Node


class Bsd43Parser(Parser):
    NAME = "bsd43"
    RULES = RE_COMP_RULES
    LANGUAGE = ED._replace(repeats_groups=False, allows_reversed_range=True)
    MAX_GROUPS = 9
    MESSAGES = ED_MESSAGES | {ErrorKind.TOO_MANY_GROUPS: "too many \\(\\) pairs"}

    def check_reference(self, number: int, start: int) -> None:
        if number not in self.closed:
            self.reject_later(ErrorKind.BAD_REFERENCE, start)

    def repeat_without_operand(self, operator: str, start: int) -> Node:
        """Read a star without an operand as a literal, which the next star does not repeat."""
        if operator != Op.STAR:
            return self.literal(start)
        text = self.pattern[self.pos - 1]
        while self.next_meaning() == Op.STAR:
            text += self.take_token()[-1]
        return Literal(text)
