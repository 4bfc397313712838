"""The part of a dialect that is data: its operators, and the rules for where they can stand.

A token is one character of a pattern, with or without a backslash before it. A token that is not
in a language's table of operators matches its last character.
"""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

from compat._syntax import tree
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.tree import Assertion, CharSet, Node, Ranges


class Op:
    """The operators, each named by the character with which egrep writes it.

    The digits "1" to "9" are operators too: the back-references.
    """

    ANY = "."
    CLASS = "["
    GROUP = "("
    GROUP_END = ")"
    ALTERNATION = "|"
    STAR = "*"
    PLUS = "+"
    OPTIONAL = "?"
    INTERVAL = "{"
    INTERVAL_END = "}"
    CARET = "^"
    DOLLAR = "$"
    WORD_CHAR = "w"
    NOT_WORD_CHAR = "W"

    # Only altered copies have these, which give a character by its code.
    HEX = "hex"
    OCTAL = "octal"
    OCTAL_OR_REFERENCE = "octal or reference"


# An operator, or the node that a token always stands for, or the reason that it is rejected.
Meaning: TypeAlias = str | Node | ErrorKind

REPEAT_OPERATORS = (Op.STAR, Op.PLUS, Op.OPTIONAL, Op.INTERVAL)
NUMERIC_ESCAPES = (Op.HEX, Op.OCTAL, Op.OCTAL_OR_REFERENCE)
DIGITS = "123456789"


class Anchors(Enum):
    """Where ^ and $ are anchors. Elsewhere they are ordinary characters."""

    ANYWHERE = auto()
    AT_BRANCH_ENDS = auto()
    AT_PATTERN_ENDS = auto()


class MissingOperand(Enum):
    """What a repetition operator is when there is nothing before it to repeat."""

    ERROR = auto()
    LITERAL = auto()
    LITERAL_UNLESS_INTERVAL = auto()  # An interval is an error.


class Language(NamedTuple):
    """A pattern language. The defaults are egrep's."""

    operators: Mapping[str, Meaning]  # by token

    # Where operators can stand
    anchors: Anchors = Anchors.ANYWHERE
    repeat_without_operand: MissingOperand = MissingOperand.ERROR
    rejects_nested_repeat: bool = False  # as in a**
    repeats_assertions: bool = True  # If false, a star after an assertion has no operand.
    repeats_groups: bool = True  # If false, a star after a group has no operand.
    has_unmatched_close: bool = False  # A ) outside any group is an atom.

    # Character classes
    allows_reversed_range: bool = False  # [c-a] matches c and a.
    backslash_quotes_in_sets: bool = False
    set_escapes: Mapping[str, str | CharSet] = {}  # a character, a numeric escape or a class

    # What the operators match
    dot: CharSet = tree.ANY
    caret: Assertion = tree.TEXT_START
    dollar: Assertion = tree.TEXT_END
    negated_sets_match_newline: bool = True
    word: Ranges = tree.WORD_CHARS
    icase: bool = False
    matches_at_end: bool = True  # If false, only an anchored match can start at the subject's end.
    matches_empty_subject: bool = False  # This is an exception, where `matches_at_end` is false.
    groups_span_repeats: bool = False  # A repeated group covers all iterations, not the last.
    drops_leading_dot_star: bool = False  # The pattern is read from after a first .* on.

    def adding(self, operators: Mapping[str, Meaning]) -> "Language":
        """Return this language with more operators."""
        return self._replace(operators={**self.operators, **operators})

    def without(self, *tokens: str) -> "Language":
        """Return this language with these tokens made ordinary."""
        kept = {token: meaning for token, meaning in self.operators.items() if token not in tokens}
        return self._replace(operators=kept)

    def tokens_for(self, *operators: str) -> tuple[str, ...]:
        """Return the tokens that stand for any of these operators."""
        return tuple(token for token, meaning in self.operators.items() if meaning in operators)

    def interval_end(self, opening: str) -> str:
        """Return the token that closes an interval which the token `opening` began."""
        mirrored = opening[:-1] + (">" if opening.endswith("<") else "}")
        if opening.endswith(("{", "<")):
            return mirrored
        return next(iter(self.tokens_for(Op.INTERVAL_END)), mirrored)


def bare(operators: str) -> dict[str, Meaning]:
    """Return a table in which these operators are written without a backslash."""
    return {operator: operator for operator in operators}


def escaped(operators: str) -> dict[str, Meaning]:
    """Return a table in which these operators are written with a backslash."""
    return {"\\" + operator: operator for operator in operators}


# The language of ed, from which several dialects descend.
ED = Language(
    bare("^$.[*") | escaped("()" + DIGITS),
    anchors=Anchors.AT_PATTERN_ENDS,
    repeat_without_operand=MissingOperand.LITERAL,
    repeats_assertions=False,
)
