"""Options for compiling one pattern. Each parser ignores those that do not apply to it."""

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
    syntax: int = 0  # GNU's syntax bits
    newline_anchor: bool = True
    translate: bytes = b""  # GNU's translate table, as applied to the pattern
    subject_table: bytes = b""  # the same for subjects; the caller can change it after compiling

    def keywords(self) -> dict[str, Any]:
        """Return the options that differ from their defaults, by name."""
        defaults = self._field_defaults
        return {name: value for name, value in self._asdict().items() if value != defaults[name]}


PLAIN = Options()
