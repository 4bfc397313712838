"""What a caller can say about one pattern, besides its text. A parser heeds what it knows."""

from typing import Any, NamedTuple

from compat._syntax.tree import Ranges


class Options(NamedTuple):
    icase: bool = False
    more_word_chars: Ranges = ()  # from Yigit's re_modw
    star_only: bool = False  # Spencer's library, with + and ? as ordinary characters
    eof: str = ""  # the character that ends the pattern, for System V's compile

    # POSIX and GNU
    newline: bool = False  # REG_NEWLINE
    nospec: bool = False  # REG_NOSPEC
    syntax: int = 0  # GNU's bits
    newline_anchor: bool = True
    translate: bytes = b""  # the table that the pattern goes through
    subject_table: bytes = b""  # The caller can set another for the subjects, after compiling.

    def keywords(self) -> dict[str, Any]:
        """Those that are not at their defaults."""
        defaults = self._field_defaults
        return {name: value for name, value in self._asdict().items() if value != defaults[name]}


PLAIN = Options()
