"""The language of regexp(3): Spencer's of 1986, and 4.4BSD's small extension of it."""

from __future__ import annotations

from compat._syntax import tree, v8_layout
from compat._syntax.faults import Fault
from compat._syntax.language import Language, bare
from compat._syntax.options import Options
from compat._syntax.parser import Bounds, Parser
from compat._syntax.sizes import NSUBEXP
from compat._syntax.tree import Node, Repeat

_STAR_ONLY_MESSAGES = {
    Fault.FOLLOWS_NOTHING: "* follows nothing",
    Fault.NESTED: "nested *",
    Fault.COULD_BE_EMPTY: "* operand could be empty",
}


class V8Parser(Parser):
    """Makes one Literal for each of the original's EXACTLY nodes, as `v8_layout` needs."""

    NAME = "v8"
    LANGUAGE = Language(bare("^$.[()|?+*"))
    REPORTS_GROUPS = True
    MAX_GROUPS = NSUBEXP - 1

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

    @classmethod
    def language_for(cls, options: Options) -> Language:
        return cls.LANGUAGE.without("+", "?") if options.star_only else cls.LANGUAGE

    def message(self, fault: Fault, pos: int) -> str:
        if self.options.star_only and fault in _STAR_ONLY_MESSAGES:
            return _STAR_ONLY_MESSAGES[fault]
        return super().message(fault, pos)

    def whole(self) -> Node:
        node = super().whole()
        if len(self.pattern) > v8_layout.ALWAYS_FITS and not v8_layout.fits(node):
            raise self.error(Fault.TOO_BIG, 0)
        return node

    def closure(self, operand: Node) -> Bounds | None:
        start = self.pos
        if isinstance(operand, Repeat):
            raise self.error(Fault.NESTED, start)
        bounds = super().closure(operand)
        if bounds and bounds[1] is None and tree.can_be_empty(operand):
            raise self.error(Fault.COULD_BE_EMPTY, start)
        return bounds


class Bsd44Parser(V8Parser):
    NAME = "bsd44"
    LANGUAGE = V8Parser.LANGUAGE.adding(
        {"\n": "|", "\\<": tree.WORD_START, "\\>": tree.NO_WORD_NEXT}
    )
