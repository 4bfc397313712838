"""The part of a dialect that is data: its table of operators, and what they match.

An operator goes by the character with which egrep writes it:

    .  [         any character, and the opening of a set
    (  )  |      a group, and the bar between alternatives
    *  +  ?      the closures
    {  }         the ends of an interval
    ^  $         the anchors
    1 to 9       a back-reference
    w  W         a word character, and any other

A spelling is one character, with or without a backslash before it. Those that are not in the
table stand for their last character.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from compat._syntax import tree
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.tree import Assertion, CharSet, Node, Ranges

# An operator, or the node that the spelling always stands for, or why it is refused.
Meaning: TypeAlias = str | Node | ErrorKind

REPEAT_OPERATORS = ("*", "+", "?", "{")
DIGITS = "123456789"


class Language(NamedTuple):
    operators: Mapping[str, Meaning]  # by their spellings
    dot: CharSet = tree.ANY
    caret: Assertion = tree.TEXT_START
    dollar: Assertion = tree.TEXT_END
    negated_sets_match_newline: bool = True
    backslash_quotes_in_sets: bool = False
    set_escapes: Mapping[str, str] = {}  # from a spelling inside a set to its character
    word: Ranges = tree.WORD_CHARS
    icase: bool = False

    def adding(self, operators: Mapping[str, Meaning]) -> "Language":
        return self._replace(operators={**self.operators, **operators})

    def without(self, *spellings: str) -> "Language":
        kept = {key: meaning for key, meaning in self.operators.items() if key not in spellings}
        return self._replace(operators=kept)

    def spellings_of(self, *operators: str) -> tuple[str, ...]:
        return tuple(key for key, meaning in self.operators.items() if meaning in operators)


def bare(operators: str) -> dict[str, Meaning]:
    return {operator: operator for operator in operators}


def escaped(operators: str) -> dict[str, Meaning]:
    return {"\\" + operator: operator for operator in operators}
