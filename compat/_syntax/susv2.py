r"""The language of re_comp in the Single UNIX Specification, Version 2.

The numbers are clauses of spec/susv2.json. `Parser` has a method for each rule.

    pattern  = ["^"] {piece} ["$"]                   2.4, 3.1, 3.2
    piece    = atom {"*" | interval}                 2.2, 2.3
    interval = "\{" count ["," [count]] "\}"         2.3
    atom     = character | "\" character             1.1, 1.2
             | "."                                   1.3
             | "[" ["^"] member {member} "]"         1.4
             | "\(" {piece} "\)"                     2.5
             | "\" digit                             2.6
"""

from __future__ import annotations

import re

from compat._syntax import tree
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.language import DIGITS, Anchors, Language, MissingOperand, Op, escaped
from compat._syntax.match_rules import RE_COMP_RULES
from compat._syntax.parser import ED_MESSAGES, Bounds, Parser
from compat._syntax.tree import Node

OPERATORS = {
    ".": Op.ANY,  # 1.3
    "[": Op.CLASS,  # 1.4
    "*": Op.STAR,  # 2.2
    r"\{": Op.INTERVAL,  # 2.3
    r"\<": Op.INTERVAL,  # 2.3: we accept \<m,n\> too. See `interval`.
    r"\(": Op.GROUP,  # 2.5
    r"\)": Op.GROUP_END,  # 2.5
    **escaped(DIGITS),  # 2.6
    "^": Op.CARET,  # 3.1
    "$": Op.DOLLAR,  # 3.2
}
_ANGLED_INTERVAL = r"\\<[0-9]+(,[0-9]*)?\\>"


class Susv2Parser(Parser):
    """Parses the page's simple regular expressions, in which a subject can have several lines."""

    NAME = "susv2"
    RULES = RE_COMP_RULES  # null-re, re_exec.result
    LANGUAGE = Language(
        OPERATORS,
        anchors=Anchors.AT_PATTERN_ENDS,  # 1.2.b, 1.2.c
        repeat_without_operand=MissingOperand.LITERAL_UNLESS_INTERVAL,
        repeats_assertions=False,
        dot=tree.ANY_BUT_NEWLINE,  # 1.3
        negated_sets_match_newline=False,  # 1.4.negation
        caret=tree.PROPER_LINE_START,  # 3.1
        dollar=tree.LINE_END,  # 3.2
    )
    MAX_COUNT = 255  # 2.3.limit

    MESSAGES = ED_MESSAGES | {
        ErrorKind.FOLLOWS_NOTHING: "\\{ follows nothing",
        ErrorKind.BAD_INTERVAL: "malformed \\{ \\} interval",
        ErrorKind.REVERSED_COUNTS: "first count exceeds second in \\{ \\}",
        ErrorKind.BIG_COUNT: f"count over {MAX_COUNT} in \\{{ \\}}",
    }

    def interval(self, start: int, closing: str) -> Bounds | None:
        r"""Parse an interval (clause 2.3). `Parser.interval` reads the counts.

        We accept \<2\> as another spelling of \{2\}. Any other \< is a literal <, and gives None.
        """
        if closing == "\\>" and not re.compile(_ANGLED_INTERVAL).match(self.pattern, start):
            self.pos = start
            return None
        return super().interval(start, closing)

    def repeat_without_operand(self, operator: str, start: int) -> Node:
        r"""Read \< as a literal where it has nothing to repeat."""
        if self.pattern.startswith("\\<", start):
            return self.literal(start)
        return super().repeat_without_operand(operator, start)
