"""Describe each alteration of a candidate in a sentence."""

from __future__ import annotations

from typing import Any

from compat._syntax.alterations import KEYWORDS
from compat._syntax.language import Op
from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.code import syntax_names
from compat._tools.compare.observe.syntax import WORD_POSITIONS

_MEANINGS: dict[str | None, str] = {
    None: "is rejected",
    Op.ANY: "is any character",
    Op.CLASS: "opens a set",
    Op.GROUP: "opens a group",
    Op.GROUP_END: "closes a group",
    Op.ALTERNATION: "separates alternatives",
    Op.STAR: "repeats any number of times",
    Op.PLUS: "repeats once or more",
    Op.OPTIONAL: "makes the item before it optional",
    Op.INTERVAL: "opens an interval",
    Op.INTERVAL_END: "closes an interval",
    Op.CARET: "is the anchor ^",
    Op.DOLLAR: "is the anchor $",
    Op.HEX: "starts a hexadecimal character code",
    Op.OCTAL: "starts an octal character code",
    Op.OCTAL_OR_REFERENCE: "starts an octal character code, or alone is a back-reference",
    "\\w": "is a word character",
    "\\W": "is anything but a word character",
    "\\s": "is white space",
    "\\S": "is anything but white space",
    "\\<": "matches at the start of a word",
    "\\>": "matches at the end of a word",
    "\\b": "matches at either end of a word",
    "\\B": "matches anywhere but at either end of a word",
    "\\`": "matches at the start of the subject",
    "\\'": "matches at the end of the subject",
    "[0-9]": "is a digit",
    "[^0-9]": "is anything but a digit",
    **{f"\\{number}": "is a back-reference" for number in range(1, 10)},
}
_CHAR_NAMES = {"\t": "tab", "\n": "newline", "\r": "carriage return", "\f": "form feed"}
_CHAR_NAMES["\b"] = "backspace"
# What stands on either side of a position, as `edges` writes that.
_SIDES = {"^": "the start", "$": "the end", "w": "a word character", "-": "a non-word character"}


def quoted(text: str) -> str:
    """Quote text for a report. Backslashes stay single, so that it looks as it was written."""
    names = {"\n": "<newline>", "\t": "<tab>"}
    chars = (c if " " <= c <= "~" else names.get(c, f"<{ord(c):02X}>") for c in text[:200])
    return f"`{''.join(chars)}`" + ("..." if text[200:] else "")


def sentences(candidate: Candidate) -> list[str]:
    """Return a sentence for each alteration."""
    chosen = [f"its syntax is {syntax_names(candidate.syntax)}"] if candidate.syntax else []
    return chosen + [_sentence(*item) for item in candidate.alterations.items()]


def _sentence(name: str, token: str | None, value: Any) -> str:
    keyword = KEYWORDS[name]
    if token is None:
        shown = quoted(value) if isinstance(value, str) and name != "dialect" else value
        shown = " or ".join(map(quoted, value)) if name == "template_group" else shown
        return keyword.text.format(shown) if value else keyword.text_if_false
    if name == "edges":
        meaning = _describe_positions({*value.split()})
    elif name == "set_escapes" and value == "-":
        meaning = "makes a range, as `-` does"
    elif name != "spellings" and len(value) == 1:
        meaning = f"is {_describe_atom(value)}"
    else:
        meaning = _MEANINGS.get(value) or f"is {_describe_atom(value)}"
    return keyword.text.format(f"{quoted(token)} {meaning}")


def _describe_positions(positions: set[str]) -> str:
    """Describe an assertion as the nearest usual one, with the exceptions."""
    nearest = min(WORD_POSITIONS, key=lambda name: len(WORD_POSITIONS[name] ^ positions))
    usual, text = WORD_POSITIONS[nearest], _MEANINGS[nearest]
    for words, exceptions in (", and also", positions - usual), (", but not", usual - positions):
        names = [f"between {_SIDES[at[0]]} and {_SIDES[at[1]]}" for at in sorted(exceptions)]
        if exceptions == {"^-", "-$", "^$"} and nearest in ("\\b", "\\B"):
            names = ["at either end of the subject"]
        if names:
            text += f"{words} {' or '.join(names)}"
    return text


def _describe_atom(meaning: str) -> str:
    """Describe a character or a set."""
    if len(meaning) > 2:
        return f"one of {quoted(meaning)}"
    char = meaning[-1]
    if char in _CHAR_NAMES:
        return f"a {_CHAR_NAMES[char]}"
    return f"{'the letter' if char.isalpha() else 'a literal'} {quoted(char)}"
