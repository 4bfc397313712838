r"""The language of regexp(3): Spencer's of 1986, and 4.4BSD's small extension of it.

The names on the right are clauses of spec/v8.json. `Parser` has a method for each rule.

    expression = branch {"|" branch}                 branches
    branch     = {piece}                             pieces, empty
    piece      = atom ["*" | "+" | "?"]              star, plus, question
    atom       = "(" expression ")"                  atom.group
               | "[" ["^"] member {member} "]"       range
               | "." | "^" | "$"                     atom.period, atom.caret, atom.dollar
               | "\" character | character           atom.escape, atom.ordinary
"""

from __future__ import annotations

from compat._syntax import tree
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.language import Language, Op
from compat._syntax.match_rules import MatchRules
from compat._syntax.options import Options
from compat._syntax.parser import Bounds, Parser
from compat._syntax.sizes import NSUBEXP, V8_TOO_BIG
from compat._syntax.tree import Node

OPERATORS = {
    "|": Op.ALTERNATION,  # branches
    "*": Op.STAR,  # star
    "+": Op.PLUS,  # plus
    "?": Op.OPTIONAL,  # question
    "(": Op.GROUP,  # atom.group
    ")": Op.GROUP_END,  # atom.group
    "[": Op.CLASS,  # range
    ".": Op.ANY,  # atom.period
    "^": Op.CARET,  # atom.caret
    "$": Op.DOLLAR,  # atom.dollar
}
_STAR_ONLY_MESSAGES = {
    ErrorKind.FOLLOWS_NOTHING: "* follows nothing",
    ErrorKind.NESTED: "nested *",
    ErrorKind.COULD_BE_EMPTY: "* operand could be empty",
}


class V8Parser(Parser):
    """Makes one Literal for each of the original's EXACTLY nodes, as `v8_layout` needs."""

    NAME = "v8"
    RULES = MatchRules(reports_groups=True)  # spans, choice
    LANGUAGE = Language(OPERATORS, rejects_nested_repeat=True)  # failure.syntax
    MAX_GROUPS = NSUBEXP - 1  # nsubexp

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

    def top_level(self) -> Node:
        """Reject a pattern that is too big for the original's program (failure.limits)."""
        node = super().top_level()
        if len(self.pattern) > V8_TOO_BIG // 256:  # No character adds as many as 256 bytes.
            from compat._syntax import v8_layout  # `import compat` does not need it.

            if not v8_layout.fits(node):
                raise self.error(ErrorKind.TOO_BIG, 0)
        return node

    def repetition(self, operand: Node) -> Bounds | None:
        """Reject * or + on an operand that can match the empty string (failure.null)."""
        start = self.pos
        bounds = super().repetition(operand)
        if bounds and bounds[1] is None and tree.can_be_empty(operand):
            raise self.error(ErrorKind.COULD_BE_EMPTY, start)
        return bounds


class Bsd44Parser(V8Parser):
    """Adds word operators, and a newline that separates branches."""

    NAME = "bsd44"
    LANGUAGE = V8Parser.LANGUAGE.adding(
        {"\n": Op.ALTERNATION, r"\<": tree.WORD_START, r"\>": tree.NO_WORD_NEXT}
    )
