"""The language of regexp(3): Spencer's of 1986, and 4.4BSD's small extension of it."""

from __future__ import annotations

from compat._syntax import tree, v8_layout
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.language import Language, bare
from compat._syntax.options import Options
from compat._syntax.parser import Bounds, Parser
from compat._syntax.sizes import NSUBEXP
from compat._syntax.tree import Node, Repeat

_STAR_ONLY_MESSAGES = {
    ErrorKind.FOLLOWS_NOTHING: "* follows nothing",
    ErrorKind.NESTED: "nested *",
    ErrorKind.COULD_BE_EMPTY: "* operand could be empty",
}


class V8Parser(Parser):
    """Makes one Literal for each of the original's EXACTLY nodes, as `v8_layout` needs."""

    NAME = "v8"
    LANGUAGE = Language(bare("^$.[()|?+*"))
    REPORTS_GROUPS = True
    MAX_GROUPS = NSUBEXP - 1

    MESSAGES = Parser.MESSAGES | {
        ErrorKind.UNMATCHED_OPEN: "unmatched ()",
        ErrorKind.UNMATCHED_CLOSE: "unmatched ()",
        ErrorKind.UNMATCHED_BRACKET: "unmatched []",
        ErrorKind.TOO_MANY_GROUPS: "too many ()",
        ErrorKind.TOO_BIG: "regexp too big",
        ErrorKind.TOO_DEEP: "regexp too big",
        ErrorKind.FOLLOWS_NOTHING: "?+* follows nothing",
        ErrorKind.NESTED: "nested *?+",
        ErrorKind.COULD_BE_EMPTY: "*+ operand could be empty",
    }

    @classmethod
    def language_for(cls, options: Options) -> Language:
        return cls.LANGUAGE.without("+", "?") if options.star_only else cls.LANGUAGE

    def message(self, kind: ErrorKind, pos: int) -> str:
        if self.options.star_only and kind in _STAR_ONLY_MESSAGES:
            return _STAR_ONLY_MESSAGES[kind]
        return super().message(kind, pos)

    def whole_pattern(self) -> Node:
        node = super().whole_pattern()
        if len(self.pattern) > v8_layout.ALWAYS_FITS and not v8_layout.fits(node):
            raise self.error(ErrorKind.TOO_BIG, 0)
        return node

    def repetition(self, operand: Node) -> Bounds | None:
        start = self.pos
        if isinstance(operand, Repeat):
            raise self.error(ErrorKind.NESTED, start)
        bounds = super().repetition(operand)
        if bounds and bounds[1] is None and tree.can_be_empty(operand):
            raise self.error(ErrorKind.COULD_BE_EMPTY, start)
        return bounds


class Bsd44Parser(V8Parser):
    NAME = "bsd44"
    LANGUAGE = V8Parser.LANGUAGE.adding(
        {"\n": "|", "\\<": tree.WORD_START, "\\>": tree.NO_WORD_NEXT}
    )
