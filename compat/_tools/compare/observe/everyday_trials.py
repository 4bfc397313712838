"""Generate everyday patterns: those that a person writes in an editor or a filter."""

from __future__ import annotations

import random
import string
from itertools import product

from compat._syntax.alterations import UNALTERED
from compat._syntax.altering import altered_parser
from compat._syntax.gnu import GlibcExtendedParser
from compat._syntax.language import NUMERIC_ESCAPES
from compat._tools.compare.observe.subjects import subjects_for
from compat._tools.compare.observe.syntax import CODES, Syntax, as_character
from compat._tools.interfaces.common.trials import Trial

# A form is listed as often as it should occur. One is left out if the target has no text for it.
_GRAMMAR = {
    "PATTERN": [*6 * ["OPENING BRANCH CLOSING"], "OPENING WORD BRANCH | WORD BRANCH CLOSING"],
    "OPENING": ["", "", "START"],
    "CLOSING": ["", "", "END"],
    "BRANCH": ["PIECE", "PIECE PIECE", "PIECE PIECE PIECE", "ITEM PIECE PIECE PIECE"],
    "PIECE": [
        *18 * ["ITEM"],
        *("( ITEM )", "( ITEM ITEM )", "( WORD | WORD )", "( WORD | WORD | WORD ) GROUP_REPEAT"),
        # The separator keeps a backtracking library from taking too long.
        *("( RUN SEPARATOR ) GROUP_REPEAT", "( SEPARATOR RUN ) GROUP_REPEAT"),
    ],
    "RUN": ["WORD", "LETTER REPEAT", "LETTER REPEAT"],
    "ITEM": [*3 * ["CLASS REPEAT"], "CLASS", "WORD", "WORD", "SEPARATOR", "SEPARATOR REPEAT"],
}
# Plain forms, which are written once with each text of that symbol.
_USES = {
    "LITERAL": ["ID LITERAL ID"],
    "CLASS": ["ID CLASS"],
    "REPEAT": ["ID REPEAT ID", "CLASS REPEAT"],
    "GROUP_REPEAT": 2 * ["ID ( SEPARATOR LETTER REPEAT ) GROUP_REPEAT"],
    "START": ["START", "START ID"],
    "END": ["END", "ID END"],
}
# Each is written as egrep would. It is used if the target finds it in that text.
_PLAINEST = {
    "a": "a", "K": "K", "^a": "a", "a$": "a", "^$": "", ".*x": "a x", "^.*$": "ab", "(a)(b)": "ab",
    "a|b": "b", "to|too": "too", "(to|too)": "too", "(ab)*c": "ababc", "(ab)+": "abab",
    "(a|b)*c": "abc", "(a)?b": "b", "(ab)\\1": "abab", "$HOME": "$HOME",
    "a|^b": "b", "a$|b": "a",
}  # fmt: skip
_WORDS = ["foo", "bar", "error", "From", "id", "x", "to", "main", "log", "Re", "42", "v2", "a_b"]
_SETS = ["[0-9]", "[a-z]", "[A-Z]", "[A-Za-z_]", "[0-9a-f]", "[aeiou]", "[-+]", "[ \t]", "[.,;]"]
_SETS += "[^ ]", "[^:]", "[^0-9]"
_FILLERS = (*"abXY09_  \t.,;-/\n\n", "foo ", " bar", "From: ", "42")
_RANDOM_PATTERNS, _SUBJECTS = 300, 12


def trials(syntax: Syntax, seed: int) -> list[Trial]:
    """Return a plain use of each operator and some random patterns, with subjects."""
    set_escapes = syntax.set_escapes([t for t in (*syntax.classes, *CODES) if t[0] == "\\"])
    rng, texts = random.Random(seed), _texts_in(syntax, set_escapes)

    def usable(forms: list[str]) -> list[list[str]]:
        return [form for form in map(str.split, forms) if all(texts.get(s, s) for s in form)]

    def expand(symbol: str) -> str:
        if symbol in texts:
            return rng.choice(texts[symbol])
        return "".join(map(expand, rng.choice(grammar[symbol])))

    grammar = {symbol: usable(forms) for symbol, forms in _GRAMMAR.items()}
    patterns = [syntax.written(text) for text in _PLAINEST if syntax.finds(text, _PLAINEST[text])]
    for symbol, forms in _USES.items():
        for text, form in product(texts[symbol], usable(forms)):
            patterns.append("".join(text if part == symbol else expand(part) for part in form))
    patterns += (expand("PATTERN") for _ in range(_RANDOM_PATTERNS))
    # The subjects are made from this parser's trees, for which any assertion is as good as another.
    spellings = {"(": r"\("} | syntax.spellings | dict.fromkeys(syntax.assertions, "^")
    alterations = UNALTERED.updated({"spellings": spellings, "set_escapes": set_escapes})
    parser = altered_parser(GlibcExtendedParser, alterations)
    subjects = {text: subjects_for(text, [parser], _SUBJECTS, _FILLERS) for text in patterns}
    for text in subjects.keys() & _PLAINEST.keys():
        subjects[text] += (_PLAINEST[text] + end for end in ("\n", "\r", "\r\n"))
    return [Trial(text, subjects[text], syntax.flags) for text in subjects]


def _texts_in(syntax: Syntax, set_escapes: dict[str, str]) -> dict[str, list[str]]:
    """Return the texts that each symbol can stand for in the target's patterns."""
    spellings, written, finds = syntax.spellings, syntax.written, syntax.finds
    literals = [t for t, meaning in spellings.items() if meaning == as_character(t[-1])]
    classes = [
        *syntax.classes,
        *(CODES[t][0] for t in CODES if spellings.get(t) in NUMERIC_ESCAPES),
    ]
    for token, meaning in set_escapes.items():
        classes.append(f"[{CODES[token][0] if meaning in NUMERIC_ESCAPES else token}_]")
    classes += _SETS if syntax.tokens_for("[") else ()
    classes += ("[[:digit:]]", "[[:alpha:]]", "[[:space:]]") if finds("[[:digit:]]", "7") else ()
    repeats = [token for operator in "*+?" for token in syntax.tokens_for(operator)]
    repeats += filter(None, map(written, ["{2}", "{1,3}", "{2,}", "{0,2}"]))
    return {
        **{operator: syntax.tokens_for(operator)[:1] for operator in "()|"},
        "WORD": _WORDS,
        "ID": ["id"],
        "LITERAL": [t for t in literals if t[-1] in string.punctuation],
        "SEPARATOR": [" ", *(c if c in literals else f"\\{c}" for c in ":=,;/-@.")],
        "LETTER": ["[a-z]"] if syntax.tokens_for("[") else [],
        "CLASS": classes,
        "REPEAT": repeats,
        "GROUP_REPEAT": repeats if finds("q(bc)*z", "qbcbcz") else [],
        "START": [t for t, at in syntax.assertions.items() if "^w" in at and "ww" not in at],
        "END": [t for t, at in syntax.assertions.items() if "w$" in at and "ww" not in at],
    }
