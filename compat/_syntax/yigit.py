"""The language of Ozan Yigit's regex.c: ed's, with + and word operators."""

from __future__ import annotations

from compat._syntax import tree
from compat._syntax.basic import ED, BasicParser
from compat._syntax.faults import Fault
from compat._syntax.parser import Bounds
from compat._syntax.tree import Assertion, CharSet, Group, Literal, Node, Range, Repeat


class YigitParser(BasicParser):
    NAME = "yigit"
    LANGUAGE = ED.adding({"+": "+", "\\<": tree.WORD_START, "\\>": tree.WORD_END})
    REPORTS_GROUPS = True
    HAS_NULL_RE = True
    MAX_GROUPS = 9

    MESSAGES = BasicParser.MESSAGES | {
        Fault.UNMATCHED_OPEN: "Unmatched \\(",
        Fault.UNMATCHED_CLOSE: "Unmatched \\)",
        Fault.UNMATCHED_BRACKET: "Missing ]",
        Fault.TRAILING_BACKSLASH: "Trailing \\",
        Fault.TOO_MANY_GROUPS: "Too many \\(\\) pairs",
        Fault.FOLLOWS_NOTHING: "Empty closure",
        Fault.ILLEGAL_CLOSURE: "Illegal closure",
        Fault.EMPTY_GROUP: "Null pattern inside \\(\\)",
        Fault.EMPTY_WORD: "Null pattern inside \\<\\>",
        Fault.OPEN_REFERENCE: "Cyclical reference",
        Fault.BAD_REFERENCE: "Undetermined reference",
    }

    def whole(self) -> Node:
        root = super().whole()
        if self.pattern.startswith("^") or not tree.can_be_empty(root):
            return root
        return tree.sequence([tree.NOT_TEXT_END, root])  # The original tried no match there.

    def loose_closure(self, operator: str, start: int) -> Node:
        raise self.error(Fault.FOLLOWS_NOTHING if start == 0 else Fault.ILLEGAL_CLOSURE, start)

    def closure(self, operand: Node) -> Bounds | None:
        if not isinstance(operand, (Literal, CharSet, Repeat)):
            raise self.error(Fault.ILLEGAL_CLOSURE, self.pos)
        bounds = super().closure(operand)
        # A second closure changes nothing.
        return (operand.least, operand.most) if isinstance(operand, Repeat) else bounds

    def group(self, start: int) -> Group:
        if self.groups < self.MAX_GROUPS and self.next_meaning() == ")":
            raise self.error(Fault.EMPTY_GROUP, self.pos)
        return super().group(start)

    def assertion(self, node: Assertion) -> Node:
        if self.pattern.startswith("\\<\\>", self.pos - 2):
            raise self.error(Fault.EMPTY_WORD, self.pos)
        return node

    def check_reference(self, number: int, start: int) -> None:
        if self.open_groups[-1:] == [number]:
            raise self.error(Fault.OPEN_REFERENCE, start)
        if number > self.groups:
            raise self.error(Fault.BAD_REFERENCE, start)
        if number not in self.closed:
            self.refuse_later(Fault.OPEN_REFERENCE, start)

    def members(self, start: int) -> list[Range]:
        """Both a minus and then a bracket can come first. A reversed range adds nothing."""
        pattern = self.pattern
        members = [tree.between(char, char) for char in "-]" if self.accept(char)]
        code = members[-1][0] if members else 0
        while not self.accept("]"):
            if self.pos == len(pattern):
                raise self.error(Fault.UNMATCHED_BRACKET, start)
            is_range = pattern[self.pos + 1 : self.pos + 2] not in ("", "]") and self.accept("-")
            previous, code = code, ord(self.member())
            if not is_range:
                members.append((code, code))
            elif previous < code:
                low = members.pop()[0] if members[-1][1] == previous else previous + 1
                members.append((low, code))
        return members
