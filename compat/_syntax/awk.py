"""The language of AWKLIB's listing, and of its replacement strings."""

from __future__ import annotations

import re
from collections.abc import Iterator

from compat._syntax import tree
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.language import Language, bare
from compat._syntax.match_rules import MatchRules
from compat._syntax.parser import Bounds, Parser
from compat._syntax.tree import Concat, Literal, Node, Range

_CONTROLS = {"b": "\b", "t": "\t", "n": "\n", "f": "\f", "r": "\r"}
_OCTAL = re.compile("[0-7]{1,3}")


def _unescape(text: str, pos: int) -> tuple[str, int]:
    """Return the character of the escape that starts at `pos`, and the offset of its end."""
    if octal := _OCTAL.match(text, pos):
        return chr(int(octal[0], 8) & 0xFF), octal.end()
    return _CONTROLS.get(text[pos], text[pos]), pos + 1


def replacement_parts(source: str) -> Iterator[str | int]:
    """Yield the characters of a replacement, with 0 where `&` inserts the match."""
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
    """The original rejected patterns without a message, so these messages are ours."""

    NAME = "awklib"
    LANGUAGE = Language(
        bare("^$.[()|?+*") | {"]": ErrorKind.STRAY_BRACKET}, rejects_nested_repeat=True
    )
    RULES = MatchRules(longest=True)

    MESSAGES = Parser.MESSAGES | {
        ErrorKind.UNMATCHED_OPEN: "unmatched (",
        ErrorKind.UNMATCHED_CLOSE: "unmatched )",
        ErrorKind.UNMATCHED_BRACKET: "unmatched [",
        ErrorKind.STRAY_BRACKET: "unmatched ]",
        ErrorKind.EMPTY: "empty pattern, group or alternative",
        ErrorKind.EMPTY_SET: "empty character class",
        ErrorKind.LONE_CARET: "nothing after ^",
        ErrorKind.LATE_CARET: "^ is not first in its alternative",
        ErrorKind.NESTED: "two closures in a row",
    }

    def branch(self) -> Node:
        node = super().branch()
        if isinstance(node, Concat) and not node.pieces:
            raise self.error(ErrorKind.EMPTY, self.pos)
        # The original read past the end of a lone ^. AWK accepts that pattern.
        if node is tree.TEXT_START and self.pattern != "^":
            raise self.error(ErrorKind.LONE_CARET, self.pos - 1)
        return node

    def caret_anchors(self, start: int, first: bool) -> bool:
        if not first:
            raise self.error(ErrorKind.LATE_CARET, start)
        return True

    def literal(self, start: int) -> Node:
        char, self.pos = _unescape(self.pattern, start + 1)
        return Literal(char) if char != "\0" else tree.NUL

    def message(self, kind: ErrorKind, pos: int) -> str:
        if kind is ErrorKind.FOLLOWS_NOTHING:
            return f"{self.pattern[pos]} follows nothing"
        return super().message(kind, pos)

    def repetition(self, operand: Node) -> Bounds | None:
        return None if operand is tree.TEXT_START else super().repetition(operand)

    def members(self, start: int) -> list[Range]:
        members: list[Range] = []
        while not self.accept("]"):
            if members and not self.pattern.startswith("-]", self.pos) and self.accept("-"):
                # A range starts at the last member, and a reversed one adds nothing.
                low, high = members[-1]
                members[-1] = low, max(high, self._member(start))
            else:
                code = self._member(start)
                members.append((code, code))
        if not members:
            raise self.error(ErrorKind.EMPTY_SET, start)
        return members

    def _member(self, start: int) -> int:
        if self.pos == len(self.pattern):
            raise self.error(ErrorKind.UNMATCHED_BRACKET, start)
        char = self.take_token()
        if char.startswith("\\"):
            char, self.pos = _unescape(self.pattern, self.pos - 1)
        return ord(char)
