"""Generate everyday patterns: those that a person writes in an editor or a filter.

One is made of words, classes, repetitions of one item or of a group that cannot be empty,
alternatives that are not empty, and anchors at the ends.
"""

from __future__ import annotations

import random
import string
from collections.abc import Callable, Iterator
from typing import NamedTuple

from compat._syntax.language import Op
from compat._tools.compare.observe.operators import TargetSyntax
from compat._tools.interfaces.common.trials import Flags, Trial

_WORDS = ["foo", "bar", "error", "From", "id", "x", "to", "main", "log", "Re", "42", "v2", "a_b"]
_SEPARATORS = " :=,;/-@."
_SETS = {
    "[0-9]": string.digits,
    "[a-z]": string.ascii_lowercase,
    "[A-Z]": string.ascii_uppercase,
    "[A-Za-z_]": "abXY_",
    "[0-9a-f]": "09af",
    "[aeiou]": "aeiou",
    "[-+]": "-+",
    "[ \t]": " \t",
    "[.,;]": ".,;",
    "[^ ]": "ab1./",
    "[^:]": "ab1 .",
    "[^0-9]": "ab .",
}
_NAMED_SETS = {"[[:digit:]]": "0159", "[[:alpha:]]": "abXY", "[[:space:]]": " \t"}
_LINES = [
    "int main(void)",
    "From: bob@example.org",
    "width = 80;",
    "/usr/lib/foo.a",
    "error 42 in log",
    "Re: foo, bar",
    "10.0.0.1 x",
    "\tid_2\t ",
]
_BOUNDS = {Op.STAR: (0, 3), Op.PLUS: (1, 3), Op.OPTIONAL: (0, 1)}
# Each is written as egrep would, with a text that it matches.
_PLAINEST = {
    "a": "a", "K": "K", "^a": "a", "a$": "a", "^$": "", ".*x": "a x", "^.*$": "ab", "(a)(b)": "ab",
    "a|b": "b", "to|too": "too", "(to|too)": "too", "(ab)*c": "ababc", "(ab)+": "abab",
    "(a|b)*c": "abc", "(a)?b": "b", "(ab)\\1": "abab",
}  # fmt: skip
_INTERVALS = {"2": (2, 2), "1,3": (1, 3), "2,": (2, 4), "0,2": (0, 2)}


class _Piece(NamedTuple):
    pattern: str
    example: Callable[[], str]  # returns a text that the pattern matches


def trials(syntax: TargetSyntax, flags: Flags, count: int, seed: int) -> list[Trial]:
    """Return about `count` everyday patterns in the given syntax, each with realistic subjects."""
    generator = _Generator(syntax, random.Random(seed))
    pieces = [*generator.one_of_each(), *(generator.pattern() for _ in range(count))]
    distinct = {piece.pattern: piece for piece in pieces}
    return [Trial(text, generator.subjects(piece), flags) for text, piece in distinct.items()]


class _Generator:
    def __init__(self, syntax: TargetSyntax, rng: random.Random) -> None:
        self._syntax, self._rng = syntax, rng
        self._separators = [self._quoted(char) for char in _SEPARATORS]
        classes = {token: "ab1 .-" for token, op in syntax.operators.items() if op == Op.ANY}
        classes |= {**syntax.classes, **syntax.codes}
        if syntax.token_for(Op.CLASS):
            classes |= _SETS | (_NAMED_SETS if syntax.has_named_classes else {})
            in_sets = {**syntax.set_classes, **syntax.set_codes}
            classes |= {f"[{token}_]": f"{members}_" for token, members in in_sets.items()}
        self._classes = [self._class(text, members) for text, members in classes.items()]
        self._repeats = {t: _BOUNDS[op] for t, op in syntax.operators.items() if op in _BOUNDS}
        if opening := syntax.token_for(Op.INTERVAL):
            closing = syntax.token_for(Op.INTERVAL_END)
            self._repeats |= {f"{opening}{text}{closing}": n for text, n in _INTERVALS.items()}

    def one_of_each(self) -> Iterator[_Piece]:
        """Yield a simple use of each operator."""
        word, number = _fixed("id"), self._classes[-1:] or [_fixed("1")]
        for pattern, text in _PLAINEST.items():
            if written := self._syntax.written(pattern):
                yield _fixed(written, text)
        for token in sorted(self._syntax.literals):
            if not token[1:].isalpha():  # Nobody writes a backslash before a plain letter.
                yield _fixed(f"id{token}x", f"id{token[-1]}x")
        for item in self._classes:
            yield self._ended(_sequence([word, item]))
        for token, bounds in self._repeats.items():
            yield _sequence([word, self._repeated(_fixed("x"), token, bounds), _fixed("y")])
            yield self._ended(self._repeated(number[0], token, bounds))
        for token in self._syntax.starts:
            yield from (_fixed(token, ""), _sequence([_fixed(token, ""), word]))
        for token in self._syntax.ends:
            yield from (_fixed(token, ""), _sequence([word, _fixed(token, "")]))
        if self._syntax.is_dollar_literal_inside:
            yield _fixed("$HOME")

    def pattern(self) -> _Piece:
        self._groups_left = 3
        if not (self._syntax.bars and self._rng.random() < 0.15):
            return self._anchored(self._branch(depth=1), set())
        # The word keeps an alternative from being empty.
        branches = (_sequence([_fixed(w), self._branch(1)]) for w in self._rng.sample(_WORDS, 2))
        literal = self._syntax.only_at_pattern_ends
        return self._either([self._anchored(branch, literal) for branch in branches])

    def _anchored(self, branch: _Piece, unusable: set[str]) -> _Piece:
        """Return the branch, sometimes with an assertion before it, or after it."""

        def maybe_one_of(tokens: list[str]) -> _Piece:
            token = self._rng.choice(tokens) if tokens and self._rng.random() < 0.3 else ""
            return _fixed("" if token in unusable else token, "")

        start, end = maybe_one_of(self._syntax.starts), maybe_one_of(self._syntax.ends)
        return _sequence([start, self._ended(branch), end])

    def subjects(self, piece: _Piece) -> list[str]:
        """Return lines that match, some with newlines, lines that nearly do, and another line."""
        rng, example = self._rng, piece.example
        before, after, cut = rng.choice(_WORDS), rng.choice(_WORDS), example()
        at = rng.randrange(len(cut) + 1)
        lines = [example(), f"{before} {example()}", f"{example()} {after}", example() + after]
        lines += f"{before}{example()}, {example()}", cut[:at] + cut[at + 1 :], rng.choice(_LINES)
        lines += cut.swapcase(), f"{cut}\n", f"{before}\n{cut}"
        return [*dict.fromkeys(line[:60] for line in lines if line)]

    def _branch(self, depth: int) -> _Piece:
        rng, pieces = self._rng, []
        for _ in range(rng.randint(1, 2 + 2 * depth)):
            roll = rng.random()
            if roll < 0.25 and depth and self._groups_left and self._syntax.token_for(Op.GROUP):
                pieces.append(self._group())
            elif roll < 0.6 and self._classes:
                pieces.append(self._maybe_repeated(rng.choice(self._classes), 0.7))
            elif roll < 0.8:
                pieces.append(_fixed(rng.choice(_WORDS)))
            else:
                pieces.append(self._maybe_repeated(rng.choice(self._separators), 0.3))
        return _sequence(pieces)

    def _group(self) -> _Piece:
        rng, syntax = self._rng, self._syntax
        self._groups_left -= 1
        is_repeated = syntax.repeats_groups and rng.random() < 0.4
        if self._syntax.bars and rng.random() < 0.4:
            body = self._either([*map(_fixed, rng.sample(_WORDS, rng.randint(2, 3)))])
        elif is_repeated:  # The separator keeps a backtracking library from taking too long.
            item = self._maybe_repeated(self._class("[a-z]", "abc"), 0.7)
            parts = [rng.choice([item, _fixed(rng.choice(_WORDS))]), rng.choice(self._separators)]
            body = _sequence(rng.sample(parts, 2))
        else:
            body = self._branch(depth=0)
        text = f"{syntax.token_for(Op.GROUP)}{body.pattern}{syntax.token_for(Op.GROUP_END)}"
        return self._maybe_repeated(_Piece(text, body.example), is_repeated)

    def _ended(self, piece: _Piece) -> _Piece:
        """Keep clear of the known bug by which a class at the end of a pattern matches the NUL."""
        return _sequence([piece, _fixed(";")]) if self._syntax.reads_past_the_end else piece

    def _either(self, branches: list[_Piece]) -> _Piece:
        bar = self._rng.choice(self._syntax.bars or [""])
        return _Piece(
            bar.join(b.pattern for b in branches), lambda: self._rng.choice(branches).example()
        )

    def _maybe_repeated(self, item: _Piece, chance: float) -> _Piece:
        if not self._repeats or self._rng.random() >= chance:
            return item
        return self._repeated(item, *self._rng.choice([*self._repeats.items()]))

    def _repeated(self, item: _Piece, token: str, bounds: tuple[int, int]) -> _Piece:
        def example() -> str:
            return "".join(item.example() for _ in range(self._rng.randint(*bounds)))

        return _Piece(item.pattern + token, example)

    def _class(self, text: str, members: str) -> _Piece:
        usual = [char for char in members if char.isprintable() or char == "\t"] or [*members]
        return _Piece(text, lambda: self._rng.choice(usual))

    def _quoted(self, char: str) -> _Piece:
        is_literal = char == " " or char in self._syntax.literals
        return _fixed(char if is_literal else f"\\{char}", char)


def _fixed(pattern: str, text: str | None = None) -> _Piece:
    return _Piece(pattern, lambda: pattern if text is None else text)


def _sequence(pieces: list[_Piece]) -> _Piece:
    return _Piece("".join(p.pattern for p in pieces), lambda: "".join(p.example() for p in pieces))
