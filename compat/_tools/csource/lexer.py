"""Separate C code from comments, literals and preprocessor directives.

Whatever is not code is overwritten and never removed, so an offset means the same in every form
of a text. A string that is not closed ends with its line, and a lone apostrophe is ignored.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_STRING = r'"[^"\\\n]*(?:\\.[^"\\\n]*)*"?'
_CHARACTER = r"'(?:[^'\\\n]|\\.){1,4}'"
_COMMENT = r"/\*.*?(?:\*/|\Z)|//(?:[^\\\n]+|\\.)*"
_RAW_STRING = r'"(?<=\bR")(\w{0,16})\(.*?(?:\)\1"|\Z)'  # of C++
_NOT_CODE = re.compile(rf"{_COMMENT}|{_RAW_STRING}|{_STRING}|{_CHARACTER}|\\\n", re.DOTALL)
_DIRECTIVE = re.compile(r"^[ \t\f\v]*#[ \t]*(\w*)(.*)", re.MULTILINE)
_LEX_PATTERN = re.compile(r'^(?![\s{}#%]|/\*\s)(?:"[^"\n]*"|\\.|\[[^]\n]{0,200}\]|\S)+', re.M)
_ESCAPE = re.compile(r"\\([0-7]{1,3}|x[0-9a-fA-F]+|.)", re.DOTALL)
_CONTROLS = dict(zip("abefnrtv\n", [*"\a\b\33\f\n\r\t\v", ""], strict=True))
# In a literal, a byte that is not UTF-8 has the same value as its octal escape.
_RAW_BYTES = {0xDC00 + byte: byte for byte in range(0x80, 0x100)}
_CONDITIONS_SHOWN = 4

LITERAL = re.compile(r'"_*"?|\'_+\'')  # as `mask` leaves it
Span = tuple[int, int]


class Condition(NamedTuple):
    """The #if tests that must all be true for some code to be compiled."""

    test: str
    outer: Condition | None
    is_dead: bool

    def tests(self) -> list[str]:
        """Return the innermost few tests, with the outermost of them first."""
        tests: list[str] = []
        condition: Condition | None = self
        while condition and len(tests) < _CONDITIONS_SHOWN:
            tests.insert(0, condition.test)
            condition = condition.outer
        return tests

    def macros_needed(self) -> list[str]:
        """Return the macros to define to make it true, as far as its tests are simple."""
        macros = []
        for test in self.tests():
            for term in test.partition("||")[0].split("&&"):
                if found := re.fullmatch(r"[\s(]*(?:defined[\s(]+)?([A-Za-z_]\w*)[\s)]*", term):
                    macros.append(found[1])
        return [*dict.fromkeys(macros)]


class Directive(NamedTuple):
    start: int
    rest: int  # where the text after its name begins
    end: int
    name: str
    condition: Condition | None  # for the lines that follow it


def mask(text: str, is_lex: bool) -> str:
    """Overwrite comments and line splices with spaces, and literals with underscores."""
    return _NOT_CODE.sub(_cover, _without_lex_patterns(text) if is_lex else text)


def directives(code: str) -> Iterator[Directive]:
    condition: Condition | None = None
    # For each open #if: the condition outside it, and that under which no branch was taken yet.
    enclosing: list[tuple[Condition | None, Condition | None]] = []
    found = [*_DIRECTIVE.finditer(code)]
    for line, following in zip(found, [*found[1:], None], strict=False):
        name, test = line[1], " ".join(line[2].split())
        test = test.strip("( )") if test.strip("( )") in ("0", "1") else test
        if name in ("if", "ifdef", "ifndef"):
            enclosing.append((condition, condition))
        if name == "ifndef" and following and following[0].split()[-2:] in _guards(test):
            pass
        elif name in ("if", "ifdef", "ifndef", "elif") and enclosing:
            word = test.partition(" ")[0]
            test = {"ifdef": f"defined({word})", "ifndef": f"!defined({word})"}.get(name, test)
            outside, untaken = enclosing[-1]
            condition = _under(untaken, test)
            enclosing[-1] = outside, _under(untaken, _negation(test))
        elif name in ("else", "endif") and enclosing:
            condition = enclosing[-1][1] if name == "else" else enclosing.pop()[0]
        yield Directive(line.start(), line.start(2), line.end(), name, condition)


def blank(text: str, spans: Iterable[Span]) -> str:
    """Overwrite spans, which are in order and may overlap, with spaces."""
    parts: list[str] = []
    done = 0
    for start, end in spans:
        start = max(start, done)
        if start < end:
            parts += text[done:start], " " * (end - start)
            done = end
    return "".join(parts) + text[done:]


def unescape(literal: str) -> tuple[str, list[str]]:
    """Return the value of a literal, and the unknown escapes whose backslash C drops."""
    dropped = []

    def character(found: re.Match[str]) -> str:
        escape = found[1]
        if escape[0] in "01234567":
            return chr(int(escape, 8) & 0xFF)
        if len(escape) > 1:
            return chr(int(escape[1:][-2:], 16))
        if escape not in _CONTROLS and escape not in "\\'\"":
            dropped.append(found[0])
        return _CONTROLS.get(escape, escape)

    text = literal[1:].removesuffix(literal[0]).translate(_RAW_BYTES)
    return _ESCAPE.sub(character, text), dropped


def characters_in(tokens: Iterable[str]) -> set[str]:
    """Return the values of the character constants among some tokens."""
    return {unescape(token)[0] for token in {*tokens} if token.startswith("'")}


def _cover(found: re.Match[str]) -> str:
    text = found[0]
    quote = text[0]
    if quote in "/\\":
        return " " * len(text)
    return (quote + "_" * (len(text) - 2) + quote)[: len(text)]


def _without_lex_patterns(text: str) -> str:
    """Blank out the patterns of a lex file, whose quotes and slashes are not C's."""
    marks = [*re.finditer(r"(?m)^%[%{}]", text)]
    spans: list[Span] = []
    section = start = 0
    for mark in marks:
        if section < 2 and mark[0] != "%}":
            patterns = _LEX_PATTERN if section else re.compile(r"(?m)^\w+[ \t].*")
            spans += (found.span() for found in patterns.finditer(text, start, mark.start()))
        if mark[0] == "%%":
            section += 1
        start = mark.end()
    if section == 1:
        spans += (found.span() for found in _LEX_PATTERN.finditer(text, start))
    return blank(text, spans)


def _guards(name: str) -> list[list[str]]:
    """Return the possible last words of the line after the #ifndef of an include guard."""
    return [["#define", name], ["define", name]]


def _under(outer: Condition | None, test: str) -> Condition | None:
    if test == "1":
        return outer
    is_false = test in ("0", "defined(lint)")  # Only the checker of that name defined lint.
    return Condition(test, outer, is_false or bool(outer and outer.is_dead))


def _negation(test: str) -> str:
    if test in ("0", "1"):
        return str(1 - int(test))
    if re.fullmatch(r"!?(defined ?\(\w+\)|\w+)", test):
        return test[1:] if test.startswith("!") else f"!{test}"
    return f"!({test})"
