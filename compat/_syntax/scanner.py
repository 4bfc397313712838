"""The lowest layer of every parser: a position in a pattern, its tokens, and errors."""

from __future__ import annotations

from abc import ABC

from compat._base.errors import RegexpError
from compat._syntax.error_kinds import ErrorKind, syntax_error
from compat._syntax.language import Language, Meaning, Op


class Scanner(ABC):
    """Consumes a pattern from left to right."""

    MESSAGES: dict[ErrorKind, str]

    def __init__(self, source: str | bytes, language: Language) -> None:
        self.source = source
        self.language = language
        self.pattern = source if isinstance(source, str) else source.decode("latin-1")
        self.written = self.pattern  # GNU's translate table changes `pattern`, but not this.
        self.pos = 0
        self.deferred_error: RegexpError | None = None

    def take(self) -> str:
        """Consume one character, and return it."""
        self.pos += 1
        return self.pattern[self.pos - 1]

    def take_token(self) -> str:
        """Consume one character and any backslash before it, and return them."""
        pos = self.pos
        if (char := self.pattern[pos]) != "\\":
            self.pos = pos + 1
            return char
        if pos + 1 == len(self.pattern):
            self.pos = pos + 1
            raise self.error(ErrorKind.TRAILING_BACKSLASH, pos)
        self.pos = pos + 2
        return char + self.written[pos + 1]

    def accept(self, text: str) -> bool:
        """Consume `text` if it comes next, and return whether it did."""
        found = self.pattern.startswith(text, self.pos)
        if found:
            self.pos += len(text)
        return found

    def next_meaning(self) -> Meaning | None:
        """Return the meaning of the next token, without consuming it."""
        ahead = self.pattern[self.pos : self.pos + 2]
        return self.language.operators.get(ahead if ahead.startswith("\\") else ahead[:1])

    def digits(self) -> str:
        """Consume any decimal digits, and return them."""
        start = self.pos
        while "0" <= self.pattern[self.pos : self.pos + 1] <= "9":
            self.pos += 1
        return self.pattern[start : self.pos]

    def numeric_escape(self, operator: str) -> str:
        r"""Consume the digits after a token such as \x or \1, and return their character.

        If there is no digit, return the last character of the token.
        """
        allowed, base, width = "01234567", 8, 3
        if operator == Op.HEX:
            allowed, base, width = "0123456789abcdefABCDEF", 16, 2
        last = self.pattern[self.pos - 1]
        text = last if last in allowed and base == 8 else ""
        while len(text) < width and self.pattern.startswith(tuple(allowed), self.pos):
            text += self.take()
        return chr(int(text, base) & 0xFF) if text else last

    def message(self, kind: ErrorKind, pos: int) -> str:
        """Return the library's message for an error."""
        return self.MESSAGES[kind]

    def error(self, kind: ErrorKind, pos: int) -> RegexpError:
        """Return the exception for an error at offset `pos`."""
        return syntax_error(kind, self.message(kind, pos), self.source, pos)

    def reject_later(self, kind: ErrorKind, pos: int) -> None:
        """Reject something that the original accepted, unless it reports an error of its own."""
        self.deferred_error = self.deferred_error or self.error(kind, pos)
