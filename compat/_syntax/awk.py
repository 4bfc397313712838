"""The language of AWKLIB's listing, and of its replacement strings."""

from __future__ import annotations

import re
from collections.abc import Iterator

from compat._syntax import tree
from compat._syntax.faults import Fault
from compat._syntax.language import Language, bare
from compat._syntax.parser import Bounds, Parser
from compat._syntax.tree import Concat, Literal, Node, Range, Repeat

_CONTROLS = {"b": "\b", "t": "\t", "n": "\n", "f": "\f", "r": "\r"}
_OCTAL = re.compile("[0-7]{1,3}")


def _unescape(text: str, pos: int) -> tuple[str, int]:
    """The character that the escape after a backslash stands for, and where the escape ends."""
    if octal := _OCTAL.match(text, pos):
        return chr(int(octal[0], 8) & 0xFF), octal.end()
    return _CONTROLS.get(text[pos], text[pos]), pos + 1


def replacement_parts(source: str) -> Iterator[str | int]:
    """The characters of a replacement, with 0 where `&` puts the match."""
    pos = 0
    while pos < len(source):
        char = source[pos]
        pos += 1
        if char == "\\" and pos < len(source):
            char, pos = _unescape(source, pos)
            yield char.strip("\0")
        else:
            yield 0 if char == "&" else char


class AwkParser(Parser):
    """The listing refused without a word, so the messages are ours."""

    NAME = "awklib"
    LANGUAGE = Language(bare("^$.[()|?+*") | {"]": Fault.STRAY_BRACKET})
    LONGEST = True

    MESSAGES = Parser.MESSAGES | {
        Fault.UNMATCHED_OPEN: "unmatched (",
        Fault.UNMATCHED_CLOSE: "unmatched )",
        Fault.UNMATCHED_BRACKET: "unmatched [",
        Fault.STRAY_BRACKET: "unmatched ]",
        Fault.EMPTY: "empty pattern, group or alternative",
        Fault.EMPTY_SET: "empty character class",
        Fault.LONE_CARET: "nothing after ^",
        Fault.LATE_CARET: "^ is not first in its alternative",
        Fault.NESTED: "two closures in a row",
    }

    def branch(self) -> Node:
        node = super().branch()
        if isinstance(node, Concat) and not node.pieces:
            raise self.error(Fault.EMPTY, self.pos)
        # The listing ran off the end of a lone ^, which AWK takes.
        if node is tree.TEXT_START and self.pattern != "^":
            raise self.error(Fault.LONE_CARET, self.pos - 1)
        return node

    def caret_anchors(self, start: int, first: bool) -> bool:
        if not first:
            raise self.error(Fault.LATE_CARET, start)
        return True

    def plain(self, start: int) -> Node:
        char, self.pos = _unescape(self.pattern, start + 1)
        # No subject holds a NUL, so \0 is the empty set.
        return Literal(char) if char != "\0" else tree.NOTHING

    def message(self, fault: Fault, pos: int) -> str:
        if fault is Fault.FOLLOWS_NOTHING:
            return f"{self.pattern[pos]} follows nothing"
        return super().message(fault, pos)

    def closure(self, operand: Node) -> Bounds | None:
        if isinstance(operand, Repeat):
            raise self.error(Fault.NESTED, self.pos)
        return None if operand is tree.TEXT_START else super().closure(operand)

    def members(self, start: int) -> list[Range]:
        members: list[Range] = []
        while not self.accept("]"):
            if members and not self.pattern.startswith("-]", self.pos) and self.accept("-"):
                # A range carries on from the last member, and a reversed one adds nothing.
                low, high = members[-1]
                members[-1] = low, max(high, self._member(start))
            else:
                code = self._member(start)
                members.append((code, code))
        if not members:
            raise self.error(Fault.EMPTY_SET, start)
        return members

    def _member(self, start: int) -> int:
        if self.pos == len(self.pattern):
            raise self.error(Fault.UNMATCHED_BRACKET, start)
        char = self.take_spelling()
        if char.startswith("\\"):
            char, self.pos = _unescape(self.pattern, self.pos - 1)
        return ord(char)
