"""Ask the target outright what a spelling is, and write the answer as `altered` takes it.

What comes from here is only a proposal. `learning` keeps it if the answers bear it out.
"""

from __future__ import annotations

import string
from collections.abc import Collection, Iterator
from itertools import groupby
from typing import Any

from compat._syntax.altering import POSITIONS
from compat._syntax.sizes import MOST_SUBEXPS
from compat._tools.compare.asking import Asker
from compat._tools.compare.harness import Harness
from compat._tools.compare.probing import TEMPLATE_ASPECTS, Answer, Trial
from compat._tools.compare.questions import EVERY_CHAR, GROUPED, with_backslashes

_TEXT_AT = {"^": "", "$": "", "w": "a", "-": " "}  # for each half of a place
_IN_WORDS = string.ascii_letters


def as_character(char: str) -> str:
    """As egrep writes it."""
    return "\\" + char if char in "\\.[()|*+?{}^$" else char


def as_set(chars: Collection[str]) -> str:
    """As egrep writes it. A set with most of the bytes is taken to go on beyond them."""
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


class Reader:
    def __init__(self, harness: Harness, asker: Asker) -> None:
        self._harness, self._asker = harness, asker
        self._answers: dict[tuple[str, str, str], Answer] = {}

    def chars_of(self, atom: str) -> set[str]:
        """Those that it matches."""
        return self._chars_where(f"q{atom}z", "q{}z")

    def places_of(self, spelling: str) -> str:
        """Those at which it holds, if it is an assertion."""
        holding = []
        for place in POSITIONS:
            before, after = (_TEXT_AT[half] for half in place)
            answer = self._ask(Trial(before + spelling + after, [before + after]))
            if answer and answer[0]["found"] == 1:
                holding.append(place)
        return " ".join(holding)

    def word_chars(self) -> Iterator[str]:
        """As each of the usual word operators would have them."""
        everything = {*EVERY_CHAR}
        guesses = [self.chars_of("\\w"), everything - self._chars_where("z\\>", "z{}")]
        guesses += [everything - self._chars_where(f"{start}z", "{}z") for start in ("\\<", "\\b")]
        for chars in guesses:
            chars |= {"z"}  # The pattern itself finds that one.
            if chars >= {*_IN_WORDS} and not chars & {" ", "\n"}:
                yield as_set(chars)
                yield as_set({char for char in chars if char.isascii()})

    def nsubexp(self, group: str) -> int:
        """One more than the most groups that it takes. `group` is a group of `a`."""
        low, high = 1, MOST_SUBEXPS
        while low < high:
            middle = (low + high + 1) // 2
            answer = self._ask(Trial(group * (middle - 1), ["a" * (middle - 1)]))
            if answer and answer[0]["found"] == 1:
                low = middle
            else:
                high = middle - 1
        return low

    def templates(self) -> dict[str, Any]:
        """The keywords for templates."""
        marks = string.punctuation.replace("<", "").replace(">", "")
        wholes = [mark for mark in (*marks, "$&") if self._filled_in(mark) == "ab"]
        meanings = {"\\" + char: self._filled_in("\\" + char) or "" for char in _IN_WORDS}
        escapes = {key: text for key, text in meanings.items() if len(text) == 1 and text != key[1]}
        return {
            "template_match": next(iter(wholes), ""),
            "template_group": "".join(mark for mark in marks if self._filled_in(mark + "1") == "a"),
            "template_quotes": "".join(c for c in marks if self._filled_in("\\" + c) == c),
            "template_escapes": escapes,
        }

    def _filled_in(self, template: str) -> str | None:
        for pattern in GROUPED, with_backslashes(GROUPED):
            for seen in self._ask(Trial(pattern, ["ab"], (), f"<{template}>")) or ():
                for aspect in seen.keys() & TEMPLATE_ASPECTS:
                    return str(seen[aspect]).removeprefix("<").removesuffix(">")
        return None

    def _chars_where(self, pattern: str, subject: str) -> set[str]:
        answer = self._ask(Trial(pattern, [*map(subject.format, EVERY_CHAR)]))
        pairs = zip(EVERY_CHAR, answer or (), strict=False)
        return {char for char, seen in pairs if seen["found"] == 1}

    def _ask(self, trial: Trial) -> Answer:
        key = trial.pattern, trial.subjects[0], trial.template
        if key not in self._answers:
            if self._harness.interface == "posix":
                trial = trial._replace(flags=("EXTENDED",))
            self._answers[key] = self._asker.answer(self._harness.further.plain(trial))
        return self._answers[key]
