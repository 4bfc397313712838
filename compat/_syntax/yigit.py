"""The language of Ozan Yigit's regex.c: ed's, with + and word operators."""

from __future__ import annotations

from compat._syntax import tree
from compat._syntax.basic import ED, BasicParser
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.parser import Bounds
from compat._syntax.tree import Assertion, CharSet, Group, Literal, Node, Range, Repeat


class YigitParser(BasicParser):
    NAME = "yigit"
    LANGUAGE = ED.adding({"+": "+", "\\<": tree.WORD_START, "\\>": tree.WORD_END})
    REPORTS_GROUPS = True
    HAS_NULL_RE = True
    MAX_GROUPS = 9

    MESSAGES = BasicParser.MESSAGES | {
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

    def whole_pattern(self) -> Node:
        root = super().whole_pattern()
        if self.pattern.startswith("^") or not tree.can_be_empty(root):
            return root
        return tree.sequence([tree.NOT_TEXT_END, root])  # The original tried no match there.

    def repeat_without_operand(self, operator: str, start: int) -> Node:
        raise self.error(
            ErrorKind.FOLLOWS_NOTHING if start == 0 else ErrorKind.ILLEGAL_REPEAT, start
        )

    def repetition(self, operand: Node) -> Bounds | None:
        if not isinstance(operand, (Literal, CharSet, Repeat)):
            raise self.error(ErrorKind.ILLEGAL_REPEAT, self.pos)
        bounds = super().repetition(operand)
        # A second closure changes nothing.
        return (operand.least, operand.most) if isinstance(operand, Repeat) else bounds

    def group(self, start: int) -> Group:
        if self.groups < self.MAX_GROUPS and self.next_meaning() == ")":
            raise self.error(ErrorKind.EMPTY_GROUP, self.pos)
        return super().group(start)

    def assertion(self, node: Assertion) -> Node:
        if self.pattern.startswith("\\<\\>", self.pos - 2):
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
        """Both a minus and then a bracket can come first. A reversed range adds nothing."""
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
