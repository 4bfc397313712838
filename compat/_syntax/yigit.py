"""The language of Ozan Yigit's regex.c: ed's, with + and word operators."""

from __future__ import annotations

from compat._syntax import tree
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.language import ED, Meaning, Op
from compat._syntax.match_rules import MatchRules
from compat._syntax.parser import ED_MESSAGES, Bounds, Parser
from compat._syntax.tree import Assertion, CharSet, Group, Literal, Node, Range, Repeat

_OPERATORS: dict[str, Meaning] = {"+": Op.PLUS, r"\<": tree.WORD_START, r"\>": tree.WORD_END}


class YigitParser(Parser):
    NAME = "yigit"
    LANGUAGE = ED.adding(_OPERATORS)._replace(matches_at_end=False, repeats_groups=False)
    RULES = MatchRules(reports_groups=True, empty_pattern_reuses_last=True)
    MAX_GROUPS = 9

    MESSAGES = ED_MESSAGES | {
        ErrorKind.UNMATCHED_OPEN: "Unmatched \\(",
        ErrorKind.UNMATCHED_CLOSE: "Unmatched \\)",
        ErrorKind.UNMATCHED_BRACKET: "Missing ]",
        ErrorKind.TRAILING_BACKSLASH: "Trailing \\",
        ErrorKind.TOO_MANY_GROUPS: "Too many \\(\\) pairs",
        ErrorKind.FOLLOWS_NOTHING: "Empty closure",
        ErrorKind.ILLEGAL_REPEAT: "Illegal closure",
        ErrorKind.EMPTY_GROUP: "Null pattern inside \\(\\)",
        ErrorKind.EMPTY_WORD: "Null pattern inside \\<\\>",
        ErrorKind.OPEN_REFERENCE: "Cyclical reference",
        ErrorKind.BAD_REFERENCE: "Undetermined reference",
    }

    def repeat_without_operand(self, operator: str, start: int) -> Node:
        raise self.error(
            ErrorKind.FOLLOWS_NOTHING if start == 0 else ErrorKind.ILLEGAL_REPEAT, start
        )

    def repetition(self, operand: Node) -> Bounds | None:
        if not isinstance(operand, (Literal, CharSet, Repeat)):
            raise self.error(ErrorKind.ILLEGAL_REPEAT, self.pos)
        bounds = super().repetition(operand)
        # A second repetition changes nothing.
        return (operand.least, operand.most) if isinstance(operand, Repeat) else bounds

    def group(self, start: int) -> Group:
        if self.groups < self.MAX_GROUPS and self.next_meaning() == Op.GROUP_END:
            raise self.error(ErrorKind.EMPTY_GROUP, self.pos)
        return super().group(start)

    def assertion(self, node: Assertion) -> Node:
        following = getattr(self.next_meaning(), "table", None)
        if (node.table, following) == (tree.WORD_START.table, tree.WORD_END.table):
            raise self.error(ErrorKind.EMPTY_WORD, self.pos)
        return node

    def check_reference(self, number: int, start: int) -> None:
        if self.open_groups[-1:] == [number]:
            raise self.error(ErrorKind.OPEN_REFERENCE, start)
        if number > self.groups:
            raise self.error(ErrorKind.BAD_REFERENCE, start)
        if number not in self.closed:
            self.reject_later(ErrorKind.OPEN_REFERENCE, start)

    def members(self, start: int) -> list[Range]:
        """Parse a class, which can begin with `-]`. A reversed range adds nothing."""
        pattern = self.pattern
        members = [tree.between(char, char) for char in "-]" if self.accept(char)]
        code = members[-1][0] if members else 0
        while not self.accept("]"):
            if self.pos == len(pattern):
                raise self.error(ErrorKind.UNMATCHED_BRACKET, start)
            is_range = pattern[self.pos + 1 : self.pos + 2] not in ("", "]") and self.accept("-")
            previous, code = code, ord(self.member())
            if not is_range:
                members.append((code, code))
            elif previous < code:
                low = members.pop()[0] if members[-1][1] == previous else previous + 1
                members.append((low, code))
        return members
