"""Generate everyday patterns: those that a person writes in an editor or a filter."""

from __future__ import annotations

import random
from functools import partial
from itertools import product

from compat._syntax import tree
from compat._syntax.alterations import UNALTERED
from compat._syntax.altering import altered_parser
from compat._syntax.gnu import GlibcExtendedParser
from compat._syntax.language import NUMERIC_ESCAPES
from compat._tools.compare.observe.subjects import example_of
from compat._tools.compare.observe.syntax import CODES, Syntax, as_character
from compat._tools.compare.patterns import readings
from compat._tools.interfaces.common.trials import Trial

# A form is listed as often as it should occur. One is left out if the target has no text for it.
_GRAMMAR = {
    "PATTERN": [
        *6 * ["OPENING BRANCH CLOSING"],
        "OPENING WORD BRANCH INNER_CLOSING | INNER_OPENING WORD BRANCH CLOSING",
    ],
    "OPENING": ["", "", "START"],
    "CLOSING": ["TAIL", "TAIL", "TAIL END"],
    "INNER_OPENING": ["", "", "INNER_START"],
    "INNER_CLOSING": ["TAIL", "TAIL", "TAIL INNER_END"],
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
    "CLASS": ["ID CLASS TAIL"],
    "REPEAT": ["ID REPEAT ID", "CLASS REPEAT TAIL"],
    "GROUP_REPEAT": 2 * ["ID ( SEPARATOR LETTER REPEAT ) GROUP_REPEAT TAIL"],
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
_LINES = ["int main(void)", "From: bob@example.org", "width = 80;", "/usr/lib/foo.a", "\tid_2\t "]
_LINES += "error 42 in log", "Re: foo, bar", "10.0.0.1 x"
_USUAL_CHARS = "abefXY0159_ \t.,;+-/"


def trials(syntax: Syntax, count: int, seed: int) -> list[Trial]:
    """Return a plain use of each operator and about `count` random patterns, with subjects."""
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
    patterns += (expand("PATTERN") for _ in range(count))
    # The subjects are made from this parser's trees, for which any assertion is as good as another.
    spellings = {"(": r"\("} | syntax.spellings | dict.fromkeys(syntax.edges, "^")
    alterations = UNALTERED.updated({"spellings": spellings, "set_escapes": set_escapes})
    parser = altered_parser(GlibcExtendedParser, alterations)
    return [
        Trial(pattern, _subjects(pattern, root, rng), syntax.flags)
        for pattern in dict.fromkeys(patterns)
        for root in readings(pattern, [parser])
    ]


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
    starts = [t for t, at in syntax.edges.items() if "^w" in at and "ww" not in at]
    ends = [t for t, at in syntax.edges.items() if "w$" in at and "ww" not in at]
    return {
        **{operator: syntax.tokens_for(operator)[:1] for operator in "()|"},
        "WORD": _WORDS,
        "ID": ["id"],
        "LITERAL": [t for t in literals if not t[1:].isalnum()],  # Nobody writes \q for a q.
        "SEPARATOR": [" ", *(c if c in literals else f"\\{c}" for c in ":=,;/-@.")],
        "LETTER": ["[a-z]"] if syntax.tokens_for("[") else [],
        "CLASS": classes,
        "REPEAT": repeats,
        "GROUP_REPEAT": repeats if finds("q(bc)*z", "qbcbcz") else [],
        "START": starts,
        "END": ends,
        "INNER_START": starts if finds("q|^b", "b") else [],
        "INNER_END": ends if finds("b$|q", "b") else [],
        # Keep clear of the known bug by which a class at the end of a pattern matches the NUL.
        "TAIL": [";" if any(syntax.matching(f"q{text}", ["q"]) for text in classes) else ""],
    }


def _subjects(pattern: str, root: tree.Node, rng: random.Random) -> list[str]:
    """Return lines that match, some with newlines, lines that nearly do, and other lines."""
    example = partial(example_of, root, rng, _usual_member)
    before, after, cut = rng.choice(_WORDS), rng.choice(_WORDS), example()
    lines = [example(), f"{before} {example()}", f"{example()} {after}", example() + after]
    lines += f"{before}{example()}, {example()}", rng.choice(_LINES)
    lines += (cut[:at] + cut[at + 1 :] for at in rng.choices(range(len(cut) + 1), k=3))
    lines += cut.swapcase(), f"{cut}\n", f"{before}\n{cut}", _PLAINEST.get(pattern, "")
    return [*dict.fromkeys(line[:60] for line in lines if line)]


def _usual_member(node: tree.CharSet, rng: random.Random) -> str:
    usual = [c for c in _USUAL_CHARS if any(low <= ord(c) <= high for low, high in node.ranges)]
    return rng.choice(usual) if usual else chr(node.ranges[0][0])
