"""Read off the target what a token or a template does, in the form that `altered` takes.

What comes from here is only a proposal. The search keeps it if it lowers the cost.
"""

from __future__ import annotations

import string
from bisect import bisect_left
from collections.abc import Collection, Iterator
from itertools import groupby
from typing import Any

from compat._syntax.altering import POSITIONS
from compat._syntax.language import Op
from compat._syntax.sizes import MOST_SUBEXPS
from compat._tools.compare.observe.fixed_trials import EVERY_CHAR
from compat._tools.compare.observe.operators import TargetSyntax
from compat._tools.compare.target.runner import Runner
from compat._tools.interfaces.common.trials import TEMPLATE_ASPECTS, Answer, Flags, Trial

_TEXT_AT = {"^": "", "$": "", "w": "a", "-": " "}  # for each half of a position
_LETTERS = string.ascii_letters
_MARKS = string.punctuation


def as_character(char: str) -> str:
    """Return a literal character as egrep writes it."""
    return "\\" + char if char in "\\.[()|*+?{}^$" else char


def as_set(chars: Collection[str]) -> str:
    """Return a set as egrep writes it. One with most of the bytes is taken to be negated."""
    if len(chars) == 1:
        return as_character(*chars)
    is_negated = len(chars) > len(EVERY_CHAR) // 2
    text = ""
    for is_listed, run in groupby(EVERY_CHAR, lambda char: (char in chars) != is_negated):
        members = [f"[.{char}.]" if char in "[]^-" else char for char in run]
        if is_listed:
            text += f"{members[0]}-{members[-1]}" if len(members) > 2 else "".join(members)
    if not text:
        return "."
    return f"[^{text}]" if is_negated else f"[{text}]"


class Meanings:
    """Makes its calls in the language that `flags` selects, and caches the answers."""

    def __init__(self, runner: Runner, syntax: TargetSyntax, flags: Flags) -> None:
        self._runner, self._syntax, self._flags = runner, syntax, flags
        self._answers: dict[tuple[str, str], Answer] = {}
        opening, closing = syntax.token_for(Op.GROUP), syntax.token_for(Op.GROUP_END)
        self._group = f"{opening}%s{closing}" if opening else "%s"

    def chars_of(self, atom: str) -> set[str]:
        """Return the characters that an atom matches."""
        return self._chars_where(f"q{atom}z", "q{}z")

    def rejects(self, token: str) -> bool:
        return self._answer(f"q{token}z", ["qz"]) is None

    def positions_of(self, token: str) -> str:
        """Return the positions at which a token matches, if it is an assertion."""
        matching = []
        for position in POSITIONS:
            before, after = (_TEXT_AT[half] for half in position)
            if self._finds(before + token + after, before + after):
                matching.append(position)
        return " ".join(matching)

    def word_chars(self) -> Iterator[str]:
        """Yield the word characters, as each of the target's word operators would have them."""
        syntax, everything = self._syntax, {*EVERY_CHAR}
        guesses = [
            self.chars_of(token) for token, members in syntax.classes.items() if "k" in members
        ]
        ends = [*syntax.ends, "[[:>:]]"]
        guesses += (everything - self._chars_where(f"z{end}", "z{}") for end in ends)
        guesses += (everything - self._chars_where(f"{start}z", "{}z") for start in syntax.starts)
        for chars in guesses:
            chars |= {"z", "Z"}  # The pattern itself can find those.
            if chars >= {*_LETTERS} and not chars & {" ", "\n"}:
                yield as_set(chars)
                yield as_set({char for char in chars if char.isascii()})

    def nsubexp(self) -> int:
        """Return one more than the number of groups that the target accepts."""
        counts = range(1, MOST_SUBEXPS)
        return 1 + bisect_left(counts, True, key=self._fails_with_groups)

    def _fails_with_groups(self, count: int) -> bool:
        return not self._finds(self._group % "a" * count, "a" * count)

    def templates(self) -> Iterator[dict[str, Any]]:
        """Yield keywords for templates."""
        whole = (mark for mark in (*_MARKS, "$&") if self._filled_in(mark) == "ab")
        groups = [mark for mark in _MARKS if self._filled_in(mark + "1") == "a"]
        yield {"template_match": next(whole, "")}
        yield {"template_group": "".join(groups)}
        yield {"template_changes_case": True}
        yield {"template_quotes_all": True}
        for mark in dict.fromkeys(["\\", *groups]):
            quotes = "".join(char for char in _MARKS if self._filled_in(mark + char) == char)
            yield {"template_quote_mark": mark, "template_quotes": quotes}

    def template_escapes(self) -> Iterator[tuple[str, str]]:
        """Yield each escape that stands for one character in a template, with that character."""
        for char in _LETTERS + _MARKS:
            if len(text := self._filled_in("\\" + char) or "") == 1:
                yield "\\" + char, text

    def _filled_in(self, template: str) -> str | None:
        for seen in self._answer(self._group % "a" + "b", ["ab"], f"q{template}z") or ():
            for aspect in seen.keys() & TEMPLATE_ASPECTS:
                return str(seen[aspect]).removeprefix("q").removesuffix("z")
        return None

    def _finds(self, pattern: str, subject: str) -> bool:
        answer = self._answer(pattern, [subject])
        return bool(answer and answer[0]["found"] == 1)

    def _chars_where(self, pattern: str, subject: str) -> set[str]:
        answer = self._answer(pattern, [*map(subject.format, EVERY_CHAR)])
        pairs = zip(EVERY_CHAR, answer or (), strict=False)
        return {char for char, seen in pairs if seen["found"] == 1}

    def _answer(self, pattern: str, subjects: list[str], template: str = "") -> Answer:
        if (key := (pattern, template + subjects[0])) not in self._answers:
            trial = Trial(pattern, subjects, self._flags, template)
            self._answers[key] = self._runner.answer(trial)
        return self._answers[key]
