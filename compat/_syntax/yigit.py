"""The language of Ozan Yigit's regex.c: ed's, with + and word operators."""

from __future__ import annotations

from collections.abc import Iterator

from compat._syntax import tree
from compat._syntax.basic import BasicParser
from compat._syntax.faults import Fault
from compat._syntax.parser import CLOSURE_BOUNDS, Bounds
from compat._syntax.tree import CharSet, Literal, Node, Range, Repeat


def template_parts(source: str) -> Iterator[str | int]:
    """The characters of a source for re_subs, with the numbers of the groups that it inserts."""
    chars = iter(source)
    for char in chars:
        if char == "\\":
            escaped = next(chars, "")
            yield int(escaped) if "0" <= escaped <= "9" else escaped
        else:
            yield 0 if char == "&" else char


class YigitParser(BasicParser):
    NAME = "yigit"
    REPORTS_GROUPS = True
    HAS_NULL_RE = True

    SPECIAL = ".[\\*+$"
    CLOSURES = ("*", "+")
    DOT = tree.ANY
    CARET = tree.TEXT_START
    DOLLAR = tree.TEXT_END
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

    def atom(self, char: str, first: bool) -> Node:
        if char in self.CLOSURES:
            fault = Fault.FOLLOWS_NOTHING if self.pos == 1 else Fault.ILLEGAL_CLOSURE
            raise self.error(fault, self.pos - 1)
        return super().atom(char, first)

    def closure(self, operand: Node) -> Bounds:
        if not isinstance(operand, (Literal, CharSet, Repeat)):
            raise self.error(Fault.ILLEGAL_CLOSURE, self.pos)
        bounds = CLOSURE_BOUNDS[self.take()]
        # A second closure changes nothing.
        return (operand.least, operand.most) if isinstance(operand, Repeat) else bounds

    def escape(self, char: str) -> Node:
        if char == "(" and self.groups < self.MAX_GROUPS:
            self._refuse_if_next("\\)", Fault.EMPTY_GROUP)
        elif char == "<":
            self._refuse_if_next("\\>", Fault.EMPTY_WORD)
            return tree.WORD_START
        return tree.WORD_END if char == ">" else super().escape(char)

    def check_reference(self, number: int, start: int) -> None:
        if self._open[-1:] == [number]:
            raise self.error(Fault.OPEN_REFERENCE, start)
        if number > self.groups:
            raise self.error(Fault.BAD_REFERENCE, start)
        if number not in self.closed:
            self.refuse_later(Fault.OPEN_REFERENCE, start)

    def bracket_list(self) -> list[Range]:
        """Both a minus and then a bracket can come first. A reversed range adds nothing."""
        pattern, start = self.pattern, self.pattern.rindex("[", 0, self.pos)
        members = [tree.between(char, char) for char in "-]" if self.accept(char)]
        while not self.accept("]"):
            if self.pos == len(pattern):
                raise self.error(Fault.UNMATCHED_BRACKET, start)
            char = self.take()
            if char != "-" or pattern[self.pos : self.pos + 1] in ("", "]"):
                members.append(tree.between(char, char))
                continue
            previous, last = tree.between(pattern[self.pos - 2], self.take())
            if previous < last:
                low = members.pop()[0] if members[-1][1] == previous else previous + 1
                members.append((low, last))
        return members

    def _refuse_if_next(self, text: str, fault: Fault) -> None:
        if self.pattern.startswith(text, self.pos):
            raise self.error(fault, self.pos)
