"""The languages of GNU grep and GNU sed in the C locale, which are glibc's with a few changes."""

from __future__ import annotations

import re
from bisect import bisect_left

from compat._base.errors import RegexpError
from compat._syntax import gnu_bits as bits
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.gnu import GnuParser
from compat._syntax.language import REPEAT_OPERATORS, Language, Op
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import Bounds
from compat._syntax.tree import Assertion, Concat, Node

_INTERVAL = r"\{([0-9]+|[0-9]*,[0-9]*)\}"
_BARE_CLASS = r"\[\^?:[^]-]*[^]:-][^]-]*:\]"
_SED_ESCAPE = r"(?s)\\(?:d[0-9]{1,3}|o[0-7]{1,3}|x[0-9A-Fa-f]{1,2}|c\\\\|c[^\\]|.)"
_SED_CONTROLS = {"a": "\a", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v"}
_SED_BASES = {"d": 10, "o": 8, "x": 16}
_CONTROL_BIT = 0x40


class _CommandParser(GnuParser):
    MESSAGES = GnuParser.MESSAGES | {
        ErrorKind.BARE_CLASS: "character class syntax is [[:space:]], not [:space:]"
    }

    def bracket(self, start: int) -> Node:
        """Reject a class without its outer brackets, which glibc takes for a set."""
        node = super().bracket(start)
        text = self.pattern[start : self.pos]
        if text.endswith(":]") and re.fullmatch(_BARE_CLASS, text):
            self.reject_later(ErrorKind.BARE_CLASS, start)
        return node


class _GrepFamilyParser(_CommandParser):
    """Follows the matcher with which grep selects lines. It can repeat an assertion."""

    @classmethod
    def language_for(cls, options: Options) -> Language:
        return super().language_for(options)._replace(repeats_assertions=True)


class GrepParser(_GrepFamilyParser):
    NAME = "gnu-grep"
    SYNTAX = bits.RE_SYNTAX_GREP

    def atom(self, first: bool) -> Node:
        node = super().atom(first)
        self._only_assertions: bool = type(node) is Assertion and (first or self._only_assertions)
        return node

    def repetition(self, operand: Node) -> Bounds | None:
        """Leave the operator to be a literal if only assertions precede it in its branch."""
        return None if self._only_assertions else super().repetition(operand)


class EgrepParser(_GrepFamilyParser):
    NAME = "gnu-egrep"
    SYNTAX = bits.RE_SYNTAX_EGREP

    def repeat_without_operand(self, operator: str, start: int) -> Node:
        """Skip the repetitions. A brace that opens no interval is a literal."""
        if operator == Op.INTERVAL and not re.compile(_INTERVAL).match(self.pattern, start):
            return self.literal(start)
        self.pos, empty = start, Concat([])
        while self.next_meaning() in REPEAT_OPERATORS and self.repetition(empty):
            pass
        return empty


class SedParser(_CommandParser):
    r"""Replaces escapes such as \t before it parses, as sed does. So \x2a is a star."""

    NAME = "gnu-sed"
    SYNTAX = bits.RE_SYNTAX_POSIX_BASIC & ~bits.RE_DOT_NOT_NULL

    def __init__(self, source: str | bytes, options: Options = PLAIN) -> None:
        super().__init__(source, options)
        # For each escape: its offset in the new text, and how much shorter that is after it.
        self._escape_offsets: list[int] = []
        self._shrinkage = [0]
        self.pattern = self.written = re.sub(_SED_ESCAPE, self._replace_escape, self.pattern)

    def _replace_escape(self, escape: re.Match[str]) -> str:
        text = _sed_meaning(escape[0])
        offset = escape.start() - self._shrinkage[-1]
        if text == "\\c":  # It lacks its character.
            self.reject_later(ErrorKind.UNSUPPORTED, offset)
        self._escape_offsets.append(offset)
        self._shrinkage.append(self._shrinkage[-1] + len(escape[0]) - len(text))
        return text

    def top_level(self) -> Node:
        root = super().top_level()
        self.pos = len(self.source)
        return root

    def error(self, kind: ErrorKind, pos: int) -> RegexpError:
        """Return the exception for an error, with its position in the pattern as it was written."""
        return super().error(kind, pos + self._shrinkage[bisect_left(self._escape_offsets, pos)])


class SedExtendedParser(SedParser):
    NAME = "gnu-sed-extended"
    SYNTAX = bits.RE_SYNTAX_POSIX_EXTENDED & ~(
        bits.RE_DOT_NOT_NULL | bits.RE_UNMATCHED_RIGHT_PAREN_ORD
    )


def _sed_meaning(escape: str) -> str:
    """Return the character that an escape stands for, or the escape if it is none of sed's."""
    letter, argument = escape[1], escape[2:]
    if letter in _SED_BASES:
        return chr(int(argument, _SED_BASES[letter]) & 0xFF) if argument else letter
    if letter == "c" and argument and argument.isascii():
        return chr(ord(argument[0].upper()) ^ _CONTROL_BIT)
    return _SED_CONTROLS.get(letter, escape)
