"""The language of glibc's re_comp in the C locale, which is Emacs's."""

from typing import NamedTuple

from compat._syntax import tree
from compat._syntax.basic import BasicParser
from compat._syntax.options import PLAIN, Options
from compat._syntax.tree import CharSet, Node, Range

_OPERATORS: dict[str, Node] = {
    "<": tree.WORD_START,
    ">": tree.WORD_END,
    "b": tree.WORD_BOUNDARY,
    "B": tree.NOT_WORD_BOUNDARY,
    "`": tree.TEXT_START,
    "'": tree.TEXT_END,
    "w": tree.char_set(tree.WORD_CHARS),
    "W": tree.char_set(tree.WORD_CHARS, negated=True),
    "s": tree.char_set(tree.SPACE_CHARS),
    "S": tree.char_set(tree.SPACE_CHARS, negated=True),
}
_LONGEST_NAME = 31  # glibc stops looking for the end of [.name.] after this many characters


class _Element(NamedTuple):
    """A member of a set: a character, a collating symbol [.c.] or an equivalence class [=c=]."""

    name: str
    is_class: bool
    pos: int


class GlibcParser(BasicParser):
    NAME = "glibc"
    REPORTS_SPAN = False

    SPECIAL = ".[\\*+?$"
    CLOSURES = ("*", "+", "?")
    BARS = ("\\|",)
    DOT = tree.ANY_BUT_NEWLINE
    CARET = tree.LINE_START
    DOLLAR = tree.LINE_END

    UNMATCHED_OPEN = "Unmatched ( or \\("
    UNMATCHED_CLOSE = "Unmatched ) or \\)"
    UNMATCHED_BRACKET = "Unmatched [, [^, [:, [., or [="
    TRAILING_BACKSLASH = "Trailing backslash"
    BAD_REFERENCE = "Invalid back reference"
    BAD_RANGE = "Invalid range end"
    LAST_BRACKET = "Invalid regular expression"
    BAD_COLLATION = "Invalid collation character"
    TOO_BIG = TOO_DEEP = "Regular expression too big"

    def __init__(self, source: str | bytes, options: Options = PLAIN) -> None:
        super().__init__(source, options)
        self._closed_in_branches: set[int] = set()

    # A group in one alternative cannot be named from the next, only from after them all.

    def expression(self) -> Node:
        outer, self._closed_in_branches = self._closed_in_branches, set()
        node = super().expression()
        self.closed |= self._closed_in_branches
        self._closed_in_branches = outer
        return node

    def branch(self) -> Node:
        before = self.closed.copy()
        node = super().branch()
        self._closed_in_branches |= self.closed
        self.closed = before
        return node

    def caret_anchors(self, first: bool) -> bool:
        return first

    def dollar_anchors(self) -> bool:
        return super().dollar_anchors() or self.pattern.startswith(self.branch_ends, self.pos)

    def escape(self, char: str) -> Node:
        return _OPERATORS.get(char) or super().escape(char)

    def bracket(self) -> CharSet:
        start = self.pos - 1
        negated = self.accept("^")
        if self.pos == len(self.pattern):
            raise self.error(self.LAST_BRACKET, start)
        members = [self._member(start)]
        while not self.accept("]"):
            if self._at_range_dash():
                raise self.error(self.BAD_RANGE, self.pos)
            members.append(self._member(start))
        return tree.char_set(members, negated)

    def _member(self, start: int) -> Range:
        first = last = self._element(start)
        if not first.is_class:
            if self.pos == len(self.pattern):
                raise self.error(self.UNMATCHED_BRACKET, start)
            if self._at_range_dash():
                self.pos += 1
                last = self._element(start)
                if last.is_class:
                    raise self.error(self.BAD_RANGE, last.pos)
        for element in first, last:
            if len(element.name) != 1:
                raise self.error(self.BAD_COLLATION, element.pos)
        return tree.between(first.name, last.name)

    def _at_range_dash(self) -> bool:
        return self.pattern.startswith("-", self.pos) and not self.pattern.startswith(
            "-]", self.pos
        )

    def _element(self, start: int) -> _Element:
        pattern, pos = self.pattern, self.pos
        if pos == len(pattern):
            raise self.error(self.UNMATCHED_BRACKET, start)
        if not pattern.startswith(("[.", "[="), pos):
            return _Element(self.take(), False, pos)
        mark, name_start = pattern[pos + 1], pos + 2
        name_end = pattern.find(mark + "]", name_start, name_start + _LONGEST_NAME + 2)
        if name_end < 0:
            raise self.error(self.UNMATCHED_BRACKET, pos)
        self.pos = name_end + 2
        return _Element(pattern[name_start:name_end], mark == "=", pos)
