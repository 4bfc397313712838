"""All that can change how a pattern is read, besides its text. A parser heeds what it knows."""

from typing import NamedTuple

from compat._syntax.tree import WORD_CHARS, Ranges

NSUBEXP = 10
MOST_SUBEXPS = 100  # the highest `nsubexp`
MAXTAG = 10  # what Yigit called NSUBEXP


class Options(NamedTuple):
    icase: bool = False
    word: Ranges = WORD_CHARS  # what the word operators take for the characters of a word

    # Spencer's library
    nsubexp: int = NSUBEXP
    star_only: bool = False

    # System V's compile
    eof: str = ""  # the character that ends the pattern
    anchored: bool = False  # for advance
    resumed: bool = False  # for locs: no closure can end at the start of the text


PLAIN = Options()
