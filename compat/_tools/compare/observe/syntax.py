"""Find out by experiment what each token means to an implementation, in the terms of `altered`."""

from __future__ import annotations

import string
from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import groupby

from compat import escape
from compat._syntax.altering import POSITIONS
from compat._syntax.language import Op
from compat._tools.compare.patterns import EVERY_CHAR, tokens_of
from compat._tools.interfaces.common.trials import Answer, Flags, Trial

_MARKS = (string.punctuation + string.whitespace).replace("\\", "")
_ESCAPES = ["\\" + char for char in string.printable]
_SAMPLE_CHARS = "bkE7_ -/\t\n"  # A token that matches only itself among these is a literal.
_BRACKETS = [(slash + a, slash + b) for a, b in ("()", "{}", "<>") for slash in ("", "\\")]
# Each repetition operator, by what it finds after `qa` and before `z`.
_REPEATS = {Op.STAR: {"qz", "qaz", "qaaz"}, Op.PLUS: {"qaz", "qaaz"}, Op.OPTIONAL: {"qz", "qaz"}}
# For each token that can start a character's code: a use of it, and that character.
CODES = {rf"\{n}": (rf"\{n}54", chr(0o100 * n + 0o54)) for n in range(4)}
CODES |= {rf"\{n}": (rf"\{n}4", chr(0o10 * n + 0o4)) for n in range(4, 8)}
CODES |= {r"\o": (r"\o154", "l"), r"\x": (r"\x6c", "l")}
WORD_POSITIONS = {
    r"\<": {"^w", "-w"},
    r"\>": {"w-", "w$"},
    r"\b": {"^w", "-w", "w-", "w$"},
    r"\B": {"^-", "^$", "ww", "--", "-$"},
}
# Each anchor, its kind that never matches at lines, a use of it, and its positions.
_ANCHORS = ("^", r"\`", "%sq", ("^w", "^-", "^$")), ("$", r"\'", "q%s", ("w$", "-$", "^$"))
_TEXT_AT = str.maketrans("w-", "a ", "^$")  # for each half of a position
_WORD_CHARS = string.ascii_letters + string.digits + "_"
_UNKNOWN = ""  # a meaning that `spellings` cannot express
as_character = partial(escape, dialect="glibc-extended")


def as_set(chars: Collection[str]) -> str:
    """Return a set as egrep writes it. One with most of the bytes is taken to be negated."""
    if len(chars) == 1:
        return as_character(*chars)
    is_negated = len(EVERY_CHAR) // 2 < len(chars) < len(EVERY_CHAR)
    text = ""
    for is_listed, run in groupby(EVERY_CHAR, lambda char: (char in chars) != is_negated):
        members = [f"[.{char}.]" if char in "[]^-" else char for char in run]
        if is_listed:
            text += f"{members[0]}-{members[-1]}" if len(members) > 2 else "".join(members)
    return f"[^{text}]" if is_negated else f"[{text}]"


class Syntax:
    """The language that `flags` select. A token that fits no meaning is in neither table."""

    def __init__(self, answer: Callable[[Trial], Answer], flags: Flags = ()) -> None:
        self.answer, self.flags = answer, flags
        self.spellings: dict[str, str | None] = {}
        self.edges: dict[str, str] = {}  # for each assertion that is none of the usual ones
        self.assertions: dict[str, list[str]] = {}  # the positions at which each one matches
        self.classes: list[str] = []  # the tokens that match one character, but not their own
        for opening, closing in _BRACKETS:
            if self.matching(f"q{opening}b{closing}z", ["qbz", "qz", "qbbz"]) == {"qbz"}:
                self.spellings |= {opening: Op.GROUP, closing: Op.GROUP_END}
            elif self.matching(f"qb{opening}2{closing}z", ["qbbz", "qbz"]) == {"qbbz"}:
                self.spellings |= {opening: Op.INTERVAL, closing: Op.INTERVAL_END}
        if self.chars_where("q[bc]z", "q{}z", "bcd") == {"b", "c"}:
            self.spellings["["] = Op.CLASS
        for token in *_MARKS, *_ESCAPES:
            if token not in self.spellings and (meaning := self._meaning_of(token)) != _UNKNOWN:
                self.spellings[token] = meaning
        self._names: dict[str | None, str] = {}  # of the sets that have one
        for name, chars in (r"\w", self.word_chars()), (r"\s", {*string.whitespace}):
            self._names |= {as_set(chars): name, as_set({*EVERY_CHAR} - chars): name.upper()}
        self.spellings = {t: self._names.get(text, text) for t, text in self.spellings.items()}

    def matching(self, pattern: str, subjects: Sequence[str]) -> set[str] | None:
        """Return the subjects that the pattern matches, or None if it is rejected."""
        if (answer := self.answer(Trial(pattern, [*subjects], self.flags, ""))) is None:
            return None
        return {text for text, seen in zip(subjects, answer, strict=False) if seen["found"] == 1}

    def finds(self, pattern: str, subject: str) -> bool:
        """Return whether an egrep pattern can be written in this syntax, and then matches."""
        return bool((written := self.written(pattern)) and self.matching(written, [subject]))

    def chars_where(
        self, pattern: str, subject: str, chars: Sequence[str] = EVERY_CHAR
    ) -> set[str]:
        """Return the characters that give a match when they fill the braces in `subject`."""
        found = self.matching(pattern, [*map(subject.format, chars)]) or ()
        return {char for char in chars if subject.format(char) in found}

    def tokens_for(self, meaning: str) -> list[str]:
        """Return the tokens that a person would write for a meaning, so never a newline."""
        tokens = [t for t, other in self.spellings.items() if other == meaning and t != "\n"]
        return tokens or [token for token in self.classes if token == meaning == Op.ANY]

    def written(self, pattern: str) -> str:
        """Rewrite an egrep pattern in this syntax, or return "" if it lacks an operator."""
        choices = [self.tokens_for(t) if t in "()|*+?{}.^$[" else [t] for t in tokens_of(pattern)]
        return "".join(tokens[0] for tokens in choices) if all(choices) else ""

    def set_escapes(self, tokens: Sequence[str] = _ESCAPES) -> dict[str, str]:
        """Return the meaning of each token that does more in a set than list its characters."""
        meanings = {}
        for token in tokens if self.tokens_for(Op.CLASS) else ():
            pattern, char = f"q[{token}]z", token[-1]
            if code := self._code_in("q[{}]z", token):
                meanings[token] = code
            elif not self._is_plain(pattern, char):
                chars = self.chars_where(pattern, "q{}z")
                text = as_set(chars) if len(chars) > 1 else "".join(chars)
                meanings[token] = self._names.get(text, text)
            elif not char.isalnum() and self.chars_where(pattern, "q{}z", token) == {char}:
                meanings[token] = char  # The backslash quotes it.
        return {token: meaning for token, meaning in meanings.items() if meaning}

    def word_chars(self) -> set[str]:
        """Return the characters that its assertions take for part of a word."""
        uses = [(f"z{token}", "z{}") for token in (*self.assertions, "[[:>:]]")]
        for pattern, subject in *uses, *((f"{token}z", "{}z") for token in self.assertions):
            if self.chars_where(pattern, subject, "a \n") == {" ", "\n"}:
                # The pattern itself finds a z, wherever it stands.
                return {*EVERY_CHAR} - self.chars_where(pattern, subject) | {"z", "Z"}
        return {*_WORD_CHARS}

    def _meaning_of(self, token: str) -> str | None:
        """Return a token's meaning, or None if it is rejected."""
        pattern, char = f"q{token}z", token[-1]
        if self.answer(Trial(pattern, [f"q{char}z"], self.flags, "")) == []:  # It crashes or hangs.
            return _UNKNOWN
        code, reference = self._code_in("q{}z", token), self._reference(token)
        if code:
            return Op.OCTAL_OR_REFERENCE if reference == token else code
        if reference is not None:
            return reference
        if self._is_plain(pattern, char):
            # As in ed, ^ and $ can be literal in the middle of a pattern.
            is_an_anchor = not char.isalnum() and self._positions_of(token, ["^w", "w$"])
            return self._assertion(token) if is_an_anchor else as_character(char)
        found = self.matching(f"qa{token}z", ["qz", "qaz", "qaaz", "qabz", "qa", "z"])
        if found is None:
            return self._assertion(token) or None
        if {"qa", "z"} <= found:
            return Op.ALTERNATION
        if repeat := next((op for op, texts in _REPEATS.items() if found == texts), None):
            return repeat
        if "qaz" in found or not (chars := self.chars_where(pattern, "q{}z")):
            return self._assertion(token) if found <= {"qaz"} else _UNKNOWN
        self.classes.append(token)
        # A dot may leave out the newline. Another token is like it only if neither does.
        is_like_a_dot = char == "." or ("\n" in chars and self.finds(".", "\n"))
        return Op.ANY if is_like_a_dot and chars | {"\n"} == {*EVERY_CHAR} else as_set(chars)

    def _assertion(self, token: str) -> str:
        """Note where the token matches, and return the usual assertion that it is, if any."""
        if not (positions := self._positions_of(token, POSITIONS)):
            return _UNKNOWN
        self.assertions[token], at = positions, {*positions}
        inside_words = self.matching(f"{token}q", ["kq"]) or self.matching(f"q{token}", ["qk"])
        if inside_words and "ww" not in at:  # It does not look at the text around the match.
            return _UNKNOWN
        for anchor, strict, use, usual in _ANCHORS:
            if usual[0] in at and at <= {*usual}:
                at_lines = self.matching(use % token, ["k\nq\nk"])
                anchors_too = self.matching(use % anchor, ["k\nq\nk"])
                return anchor if at_lines or not (anchors_too or token[-1] in "`'AzZ") else strict
        if not (name := next((op for op in WORD_POSITIONS if WORD_POSITIONS[op] == at), _UNKNOWN)):
            self.edges[token] = " ".join(positions)
        return name

    def _is_plain(self, pattern: str, char: str) -> bool:
        """Return whether the middle of a pattern matches `char` and no other, in any case."""
        found = self.chars_where(pattern, "q{}z", char + _SAMPLE_CHARS)
        return char in found and found <= {char, char.swapcase()}

    def _code_in(self, pattern: str, token: str) -> str | None:
        text, char = CODES.get(token, ("", ""))
        if text and self.matching(pattern.format(text), [f"q{char}z"]):
            return Op.HEX if token == r"\x" else Op.OCTAL
        return None

    def _reference(self, token: str) -> str | None:
        """Return a digit's meaning after that many groups, or None if the groups do not matter."""
        text = "a" * int(token[1]) if token[1:].isdigit() else ""
        if not self.finds(groups := "(a)" * len(text), text):
            return None
        found = self.matching(self.written(groups) + token, [text + "a", text + token[1]])
        if found is None or found == {text + token[1]}:
            return None
        return token if found == {text + "a"} else _UNKNOWN

    def _positions_of(self, token: str, positions: Sequence[str]) -> list[str]:
        sides = {p: [half.translate(_TEXT_AT) for half in p] for p in positions}
        return [p for p, (a, b) in sides.items() if self.matching(a + token + b, [a + b])]
