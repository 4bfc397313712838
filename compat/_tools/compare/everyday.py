"""Generate and recognise everyday patterns: those that a person writes in an editor or a filter.

One is made of words, classes, repetitions of one item or of a group that cannot be empty,
alternatives that are not empty, and anchors at the ends.
"""

from __future__ import annotations

import random
import re
import string
from collections.abc import Callable, Iterator
from typing import NamedTuple

from compat._syntax.language import REPEAT_OPERATORS, Op
from compat._tools.compare.subjects import tokens_of
from compat._tools.compare.syntax import Syntax
from compat._tools.interfaces.common.probes import TEMPLATE, Flags, Trial

_LONGEST_PATTERN, _LARGEST_COUNT, _MAX_GROUPS = 100, 20, 9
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
_INTERVALS = {"2": (2, 2), "1,3": (1, 3), "2,": (2, 4), "0,2": (0, 2)}


class _Piece(NamedTuple):
    pattern: str
    example: Callable[[], str]  # returns a text that the pattern matches


def trials(syntax: Syntax, flags: Flags, count: int, seed: int) -> list[Trial]:
    """Return about `count` everyday patterns in the given syntax, each with realistic subjects."""
    generator = _Generator(syntax, random.Random(seed))
    pieces = [*generator.one_of_each(), *(generator.pattern() for _ in range(count))]
    distinct = {piece.pattern: piece for piece in pieces if is_everyday(piece.pattern, syntax)}
    return [Trial(text, generator.subjects(p), flags, TEMPLATE) for text, p in distinct.items()]


class _Generator:
    def __init__(self, syntax: Syntax, rng: random.Random) -> None:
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
        rng = self._rng
        self._groups_left = 3
        branches = []
        count = 2 if self._syntax.bars and rng.random() < 0.15 else 1
        for _ in range(count):
            pieces = [self._ended(self._branch(depth=1))]
            if self._syntax.starts and rng.random() < 0.3:
                pieces.insert(0, _fixed(rng.choice(self._syntax.starts), ""))
            if self._syntax.ends and rng.random() < 0.3:
                pieces.append(_fixed(rng.choice(self._syntax.ends), ""))
            branches.append(_sequence(pieces))
        return self._either(branches)

    def subjects(self, piece: _Piece) -> list[str]:
        """Return lines that match, lines that nearly do, and an unrelated line."""
        rng, example = self._rng, piece.example
        before, after, cut = rng.choice(_WORDS), rng.choice(_WORDS), example()
        at = rng.randrange(len(cut) + 1)
        lines = [example(), f"{before} {example()}", f"{example()} {after}", example() + after]
        lines += f"{before}{example()}, {example()}", cut[:at] + cut[at + 1 :], rng.choice(_LINES)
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


# Recognising


class _Odd(Exception):
    """The pattern is not an everyday one."""


def is_everyday(pattern: str, syntax: Syntax) -> bool:
    """Return whether a pattern is an everyday one in the given syntax."""
    if not 0 < len(pattern) <= _LONGEST_PATTERN or not re.fullmatch(r"[ -~\t\n]*", pattern):
        return False
    try:
        recognizer = _Recognizer(pattern, syntax)
        recognizer.alternatives(is_outermost=True)
    except _Odd:
        return False
    return not recognizer.rest


class _Recognizer:
    """A parser for everyday patterns. Each method returns whether its part can be empty."""

    def __init__(self, pattern: str, syntax: Syntax) -> None:
        self._pattern = self.rest = pattern
        self._syntax, self._groups = syntax, 0

    def alternatives(self, is_outermost: bool = False) -> bool:
        can_be_empty = [self._branch(is_outermost)]
        while self._next_operator() == Op.ALTERNATION:
            self._take()
            can_be_empty.append(self._branch(is_outermost))
        if can_be_empty[1:] and any(can_be_empty):
            raise _Odd
        return can_be_empty[0]

    def _branch(self, may_have_anchors: bool) -> bool:
        syntax, before, can_be_empty = self._syntax, self.rest, True
        if may_have_anchors and self._next() in syntax.starts:
            self._anchor(is_at_an_end=self.rest == self._pattern)
        while not self._at_branch_end():
            if syntax.is_dollar_literal_inside and re.match(r"\$[A-Za-z]", self.rest):
                self._take()
            elif may_have_anchors and self._next() in syntax.ends:
                self._anchor(is_at_an_end=self.rest == self._next())
                if not self._at_branch_end():
                    raise _Odd
            else:
                can_be_empty &= self._piece()
        if self.rest == before:
            raise _Odd
        return can_be_empty

    def _anchor(self, is_at_an_end: bool) -> None:
        """Consume an anchor. Nobody keeps one in a place where the library takes it literally."""
        if self._take() in self._syntax.only_at_pattern_ends and not is_at_an_end:
            raise _Odd

    def _piece(self) -> bool:
        is_group = self._next_operator() == Op.GROUP
        can_be_empty = self._group() if is_group else self._item()
        if (operator := self._next_operator()) not in REPEAT_OPERATORS:
            return can_be_empty
        if can_be_empty or (is_group and not self._syntax.repeats_groups):
            raise _Odd
        self._take()
        return self._counts() == 0 if operator == Op.INTERVAL else operator != Op.PLUS

    def _group(self) -> bool:
        self._take()
        self._groups += 1
        can_be_empty = self.alternatives()
        if self._next_operator() != Op.GROUP_END or self._groups > _MAX_GROUPS:
            raise _Odd
        self._take()
        return can_be_empty

    def _counts(self) -> int:
        """Consume the rest of an interval, and return its lower bound."""
        counts = re.match(r"(0|[1-9]\d?)(?:,([1-9]\d?)?)?", self.rest)
        self.rest = self.rest[counts.end() if counts else 0 :]
        if not counts or self._next_operator() != Op.INTERVAL_END or counts[0] == "0":
            raise _Odd
        self._take()
        least, most = int(counts[1]), int(counts[2] or _LARGEST_COUNT)
        if not least <= most <= _LARGEST_COUNT:
            raise _Odd
        return least

    def _item(self) -> bool:
        syntax = self._syntax
        if code := next((text for text in syntax.codes if _is_like(self.rest, text)), None):
            self.rest = self.rest[len(code) :]
            return False
        operator, token = self._next_operator(), self._take()
        is_literal = token.isalnum() or token in " \t\n" or token in syntax.literals
        if operator == Op.CLASS:
            self._set()
        elif not (operator == Op.ANY or token in syntax.classes or is_literal) or (
            is_literal and token[1:].isalpha()
        ):
            raise _Odd
        return False

    def _set(self) -> None:
        syntax = self._syntax
        members = ["[0-9]-[0-9]|[a-z]-[a-z]|[A-Z]-[A-Z]", *map(re.escape, syntax.set_classes)]
        members += (re.escape(text[:2]) + r"\w" * len(text[2:]) for text in syntax.set_codes)
        members.append(r"""\\[\\"'./]""")  # People quote these, whether or not they need to.
        if syntax.has_named_classes:
            members.append(r"\[:(?:alpha|digit|alnum|space|upper|lower|punct|xdigit):\]")
        found = re.match(rf"\^?-?(?:{'|'.join(members)}|[^][\\-])+-?\]", self.rest)
        ranges = re.findall(r"(\w)-(\w)", found[0]) if found else ()
        if not found or found[0] == "^]" or any(first >= last for first, last in ranges):
            raise _Odd
        self.rest = self.rest[found.end() :]

    def _at_branch_end(self) -> bool:
        return not self.rest or self._next_operator() in (Op.ALTERNATION, Op.GROUP_END)

    def _next(self) -> str:
        return "".join(tokens_of(self.rest[:2])[:1])

    def _next_operator(self) -> str | None:
        return self._syntax.operators.get(self._next())

    def _take(self) -> str:
        token = self._next()
        self.rest = self.rest[len(token) :]
        return token


def _is_like(text: str, code: str) -> bool:
    """Return whether the text starts with a numeric escape of the same kind as `code`."""
    digits = "[0-9a-fA-F]" if code[1] == "x" else "[0-7]"
    return bool(re.match(re.escape(code[:2]) + digits * len(code[2:]), text))
