"""All that can change how a pattern is read, besides its text. A parser heeds what it knows."""

from typing import NamedTuple

from compat._syntax.tree import WORD_CHARS, Ranges

NSUBEXP = 10
MOST_SUBEXPS = 100  # the highest `nsubexp`
MAXTAG = 10  # what Yigit called NSUBEXP
NBRA = 9  # System V's groups
RETURNS = 10  # regcmp's $0 to $9
MOST_POSIX_GROUPS = 255

# What System V's `locs` is to a search. At its start, no closure can end there.
LOCS_UNSET, LOCS_BEFORE_START, LOCS_AT_START = range(3)


class Options(NamedTuple):
    icase: bool = False
    word: Ranges = WORD_CHARS  # what the word operators take for the characters of a word

    # Spencer's library
    nsubexp: int = NSUBEXP
    star_only: bool = False

    # System V's compile
    eof: str = ""  # the character that ends the pattern
    locs: int = LOCS_UNSET

    # POSIX and GNU
    newline: bool = False  # REG_NEWLINE
    nospec: bool = False  # REG_NOSPEC
    nul: bool = False  # `tree.NUL_STAND_IN` is in the subject for each NUL
    syntax: int = 0  # GNU's bits
    newline_anchor: bool = True
    translate: bytes = b""


PLAIN = Options()
