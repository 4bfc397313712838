"""The language of regexp(3): Spencer's of 1986, and 4.4BSD's small extension of it."""

from __future__ import annotations

from typing import ClassVar

from compat._syntax import tree, v8_layout
from compat._syntax.faults import Fault
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import CLOSURE_BOUNDS, Bounds, Parser
from compat._syntax.tree import Literal, Node, Repeat

_SYMBOLS: dict[str, Node] = {"^": tree.TEXT_START, "$": tree.TEXT_END, ".": tree.ANY}
_STAR_ONLY_MESSAGES = {
    Fault.FOLLOWS_NOTHING: "* follows nothing",
    Fault.NESTED: "nested *",
    Fault.COULD_BE_EMPTY: "* operand could be empty",
}


class V8Parser(Parser):
    """Makes one Literal for each of the original's EXACTLY nodes, as `v8_layout` needs."""

    NAME = "v8"
    REPORTS_GROUPS = True

    SPECIAL = "^$.[()|?+*\\"
    CLOSURES: tuple[str, ...] = ("*", "+", "?")
    BARS: tuple[str, ...] = ("|",)
    CLOSE = ")"
    ESCAPES: ClassVar[dict[str, Node]] = {}

    MESSAGES = Parser.MESSAGES | {
        Fault.UNMATCHED_OPEN: "unmatched ()",
        Fault.UNMATCHED_CLOSE: "unmatched ()",
        Fault.UNMATCHED_BRACKET: "unmatched []",
        Fault.TOO_MANY_GROUPS: "too many ()",
        Fault.TOO_BIG: "regexp too big",
        Fault.TOO_DEEP: "regexp too big",
        Fault.FOLLOWS_NOTHING: "?+* follows nothing",
        Fault.NESTED: "nested *?+",
        Fault.COULD_BE_EMPTY: "*+ operand could be empty",
    }

    def __init__(self, source: str | bytes, options: Options = PLAIN) -> None:
        super().__init__(source, options)
        self.MAX_GROUPS = options.nsubexp - 1
        if options.star_only:
            self.SPECIAL = self.SPECIAL.replace("?+", "")
            self.CLOSURES = ("*",)
            self.MESSAGES = self.MESSAGES | _STAR_ONLY_MESSAGES

    def whole(self) -> Node:
        node = super().whole()
        if len(self.pattern) > v8_layout.ALWAYS_FITS and not v8_layout.fits(node):
            raise self.error(Fault.TOO_BIG, 0)
        return node

    def atom(self, char: str, first: bool) -> Node:
        if char not in self.SPECIAL:
            return self.ordinary_run()
        if char == "(":
            return self.group(self.pos - 1)
        if char == "[":
            negated = self.accept("^")
            return tree.char_set(self.bracket_list(), negated)
        if char == "\\":
            char = self.escaped()
            return self.ESCAPES.get(char) or Literal(char)
        if char in self.CLOSURES:
            raise self.error(Fault.FOLLOWS_NOTHING, self.pos - 1)
        return _SYMBOLS[char]

    def closure(self, operand: Node) -> Bounds | None:
        if isinstance(operand, Repeat):
            raise self.error(Fault.NESTED, self.pos)
        if self.pattern[self.pos] != "?" and tree.can_be_empty(operand):
            raise self.error(Fault.COULD_BE_EMPTY, self.pos)
        return CLOSURE_BOUNDS[self.take()]


class Bsd44Parser(V8Parser):
    NAME = "bsd44"

    SPECIAL = V8Parser.SPECIAL + "\n"
    BARS = ("|", "\n")
    ESCAPES: ClassVar[dict[str, Node]] = {"<": tree.WORD_START, ">": tree.NO_WORD_NEXT}
