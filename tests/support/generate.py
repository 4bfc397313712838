"""Generate patterns and subjects: all small ones exhaustively, and larger ones at random."""

from itertools import product
from typing import NamedTuple

from compat import RegexpError
from compat._syntax.languages import PARSERS
from compat._syntax.options import PLAIN


class Grammar(NamedTuple):
    atoms: list
    repetitions: list
    parentheses: list
    bar: str = ""


COMMON = ["a", "a", "b", "b", "c", "ab", "\n", ".", "[ab]", "[^a]", "^", "$"]
REFERENCES = [r"\1", r"\1", r"\2"]
WORDS = [r"\<", r"\>"]
BASIC, EGREP = [r"\(", r"\)"], ["(", ")"]
INTERVALS = [r"\{0\}", r"\{2\}", r"\{0,1\}", r"\{1,\}", r"\{1,3\}"]
BARE_INTERVALS = ["{0}", "{2}", "{0,2}", "{2,}"]
EMACS = [r"\b", r"\B", r"\w", r"\W", r"\s", r"\`", r"\'"]

GRAMMARS = {
    "susv2": Grammar(COMMON + REFERENCES, ["*"] * 4 + INTERVALS, BASIC),
    "bsd43": Grammar(COMMON + REFERENCES, ["*"], BASIC),
    "glibc": Grammar(COMMON * 2 + REFERENCES + WORDS + EMACS, [*"*+?"], BASIC, r"\|"),
    "yigit": Grammar(COMMON * 2 + REFERENCES + WORDS, [*"*+"], BASIC),
    "sysv": Grammar(COMMON + REFERENCES, ["*"] * 4 + INTERVALS, BASIC),
    "regexpr": Grammar(COMMON + REFERENCES + WORDS, ["*"] * 4 + INTERVALS, BASIC),
    "libgen": Grammar(COMMON, [*"**++", "{2}", "{0,1}", "{1,}", "{0,3}", "$0", "$0", "$9"], EGREP),
    "v8": Grammar(COMMON, [*"*+?"], EGREP, "|"),
    "bsd44": Grammar(COMMON + WORDS, [*"*+?"], EGREP, "|"),
    "awklib": Grammar(COMMON, [*"*+?"], EGREP, "|"),
    "posix": Grammar(COMMON + REFERENCES + ["[[:<:]]"], ["*"] * 4 + INTERVALS, BASIC),
    "freebsd": Grammar([*COMMON, r"\>"], [*"**+?", *BARE_INTERVALS], EGREP, "|"),
    "posix-extended": Grammar([*COMMON, "[[:>:]]"], [*"**+?", *BARE_INTERVALS], EGREP, "|"),
    "glibc-basic": Grammar(COMMON + REFERENCES + WORDS, ["*", r"\+", *INTERVALS], BASIC, r"\|"),
    "glibc-extended": Grammar(COMMON * 2 + EMACS, [*"**+?", *BARE_INTERVALS], EGREP, "|"),
}
GRAMMARS |= dict.fromkeys(["gnu-grep", "gnu-sed"], GRAMMARS["glibc-basic"])
GRAMMARS |= dict.fromkeys(["gnu-egrep", "gnu-sed-extended"], GRAMMARS["glibc-extended"])


def parse(dialect, pattern, options=PLAIN):
    """Return the syntax tree, or None if the pattern is rejected."""
    try:
        return PARSERS[dialect](pattern, options).parse()
    except RegexpError:
        return None


def all_strings(tokens, longest):
    sizes = range(longest + 1)
    return ["".join(parts) for size in sizes for parts in product(tokens, repeat=size)]


def random_pattern(rng, dialect):
    """Return a random pattern that the dialect accepts."""
    while True:
        pattern = _expression(rng, GRAMMARS[dialect], depth=2)
        if pattern and parse(dialect, pattern) is not None:
            return pattern


def _expression(rng, grammar, depth):
    branches = []
    for _ in range(rng.choice([1, 1, 2, 3]) if grammar.bar else 1):
        branch = ""
        for _ in range(rng.choice([0, 1, 1, 2, 2, 3, 4])):
            if depth and rng.random() < 0.3:
                branch += _expression(rng, grammar, depth - 1).join(grammar.parentheses)
            else:
                branch += rng.choice(grammar.atoms)
            if rng.random() < 0.35:
                branch += rng.choice(grammar.repetitions)
        branches.append(branch)
    return grammar.bar.join(branches)


def random_subject(rng):
    return "".join(rng.choices("aaabbbc \n", k=rng.randrange(8)))
