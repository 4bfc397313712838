"""Spellings that mean different things in different places, or not what a modern reader expects."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from compat._syntax.languages import PARSERS
from compat._syntax.parser import Parser
from compat._tools.cli import display
from compat._tools.cli.advice import meanings
from compat._tools.cli.advice.meanings import ATOM, GROUP

# A set, an escape or any other character. Traps are looked for only where one of these starts.
_TOKEN = r"(?s)\[\^?\]?(?:\[:[a-z]+:\]|[^]]){0,200}\]|\\.|."
_NEAR = 40  # how far around a spelling to look for a sign that it was meant in the modern way
_HERE = "\0"  # marks that place
_ALWAYS, _NEVER = "", "(?!)"


class _Spelling(NamedTuple):
    pattern: str  # finds it. Its first group, if it has one, is the part to name
    probe: str  # for `meanings.ask`, with {} for the spelling; empty if no dialect has it
    in_re: str
    modern_if: str = _ALWAYS  # finds, around _HERE, a sign that the modern meaning was meant
    advice: str = ""


_AFTER = f"{ATOM}{{}}"
_IN_A_GROUP = "At the edge of a group, GNU grep takes it for an anchor."
_SPELLINGS = (
    _Spelling(
        r"\[[^]]{0,80}?(\[:[a-z]+:\])",
        "[[:digit:]]",
        "plain members of a set",
        advice="Where it is no class, write ranges, as in [A-Za-z].",
    ),
    _Spelling(r"\[[^]]{0,80}?(\[([.=]).\2\])", "[[=a=]]", "plain members of a set"),
    _Spelling(
        r"\[:[a-z]+:\]",
        "",
        "not a character class, but a set of those few characters",
        advice="A class goes inside a set, as in [[:alpha:]], in the dialects that have classes.",
    ),
    _Spelling(r"\(\?", "", "the opening of an extension only in re", r"\0\(\?[:=!<P#a-z]"),
    _Spelling(r"[*+?]\?", "", "lazy only in re", r"\0[*+]", "No dialect has lazy repetition."),
    _Spelling(r"\[\^?\]?[^]\\]{0,200}(\\)", r"[\t]", meanings.ESCAPE, r"\0[^]]*\\[-dwsDWStnr]"),
    _Spelling(r"\\[dD]", _AFTER, meanings.CLASS, advice="A digit is [0-9]."),
    _Spelling(r"\\[wW]", _AFTER, meanings.CLASS, advice="A word character is [A-Za-z0-9_]."),
    _Spelling(r"\\[sS]", _AFTER, meanings.CLASS, advice="Write a set with a space and a tab."),
    _Spelling(r"\\[AZ]", _AFTER, meanings.ANCHOR),
    _Spelling(r"\\[bB]", _AFTER, meanings.WORD_OPERATOR),
    _Spelling(
        r"\\[tnrf]",
        _AFTER,
        meanings.CONTROL,
        advice="In C source, the compiler turned it into that character first.",
    ),
    _Spelling(
        r"\\\+",
        _AFTER,
        "a plain +",
        r"(?<!\\\+)\0(?!\\\+\\\+)",
        advice="GNU grep repeats with it; write xx* for x+.",
    ),
    _Spelling(r"\\\?", _AFTER, "a plain ?", advice="GNU grep takes it for an operator."),
    _Spelling(r"\\\|", f"{ATOM}{{}}{ATOM}", "a plain |"),
    _Spelling(r"\\\{[0-9]+(?:,[0-9]*)?\\\}", ATOM + r"\{{2\}}", "plain text"),
    _Spelling(r"\\[`']", _AFTER, "plain text", advice="GNU grep takes it for an anchor."),
    _Spelling(r"\\\((\^)", rf"{ATOM}\(^{ATOM}\)", meanings.ANCHOR, advice=_IN_A_GROUP),
    _Spelling(r"(\$)\\\)", rf"\({ATOM}$\){ATOM}", meanings.ANCHOR, advice=_IN_A_GROUP),
    _Spelling(r"\\<", _AFTER, "a plain <"),
    _Spelling(r"\\>", _AFTER, "a plain >"),
    _Spelling(r"\\[1-9]", GROUP * 9 + "{}", meanings.BACK_REFERENCE),
    _Spelling(r"\\\)\*", rf"\({ATOM}\)*", "a star that repeats a plain )"),
    _Spelling(r"\)\*", f"({ATOM})*", meanings.REPEATED_GROUP, _NEVER),
    _Spelling(r"\\\(", rf"\({ATOM}\)", "plain text", _NEVER),
    _Spelling(r"\(", f"({ATOM})", meanings.A_GROUP, r"\0\([^()]*\)[*+?]"),
    _Spelling(r"[+?]", _AFTER, meanings.REPETITION, r"(\]|(?<!\\)\.|\\\))\0"),
    _Spelling(r"\|", f"{ATOM}|{ATOM}", meanings.ALTERNATIVES, r"\w\w\0\|\w\w|\([^()]*\0[^()]*\)"),
    _Spelling(r"\{[0-9]+(?:,[0-9]*)?\}", ATOM + "{{2}}", meanings.INTERVAL, r"[^$]\0"),
    _Spelling(r"\$$", _AFTER, "the end or the place before a final newline", _NEVER),
    _Spelling("\n", f"{ATOM}\n{ATOM}", meanings.CONTROL, _NEVER),
)
_NAMES = {"\\": "A backslash in a set", "\n": "A newline"}
_ANY_SIGN = r"[\\+?|({$\n]|\[[:.=]"


class Trap(NamedTuple):
    text: str
    spelling: _Spelling

    def meaning_in(self, parser: type[Parser]) -> str:
        probe = self.spelling.probe
        return meanings.ask(parser, probe.format(self.text)) if probe else ""

    def is_dead_in(self, parser: type[Parser]) -> bool:
        """Whether the dialect takes it for plain text, where someone could expect an operator."""
        meaning = self.meaning_in(parser)
        if meaning and not meanings.is_plain(meaning):
            return False
        quoted, reader = self.text[1:2] if self.text.startswith("\\") else "", parser("")
        if quoted in ("+", "?") and "\\)" in reader.closes:
            return True  # It reads like today's grep, where these repeat.
        return not quoted or quoted not in reader.special

    def misleads_re(self, parser: type[Parser]) -> bool:
        return self.meaning_in(parser) != self.spelling.in_re

    def in_dialect(self, parser: type[Parser]) -> str:
        meaning = self.meaning_in(parser)
        return self._sentence(f"{meaning} in {parser.NAME}" if meaning else self.spelling.in_re)

    def beside_re(self, parser: type[Parser]) -> str:
        if not self.spelling.probe:
            return self.in_dialect(parser)
        meaning = self.meaning_in(parser)
        return f"{self._name} is {meaning} in {parser.NAME}, but {self.spelling.in_re} in re."

    def across_dialects(self, parsers: Mapping[str, type[Parser]] = PARSERS) -> str:
        if not self.spelling.probe:
            return self._sentence(self.spelling.in_re)
        readers: dict[str, list[str]] = {}
        for name, parser in parsers.items():
            readers.setdefault(self.meaning_in(parser), []).append(name)
        readers.setdefault(self.spelling.in_re, []).append("re")
        *rarer, (usual, _) = sorted(readers.items(), key=lambda item: len(item[1]))
        clauses = [f"{meaning} in {display.listing(some)}" for meaning, some in rarer]
        last = f"and {usual} elsewhere" if rarer else f"{usual} in every dialect"
        return self._sentence(", ".join([*clauses, last]))

    @property
    def _name(self) -> str:
        return _NAMES.get(self.text, self.text)

    def _sentence(self, predicate: str) -> str:
        return f"{self._name} is {predicate}. {self.spelling.advice}".rstrip()


def find(pattern: str, only_modern: bool = False) -> list[Trap]:
    """The traps of a pattern, in order and without repeats."""
    # Most patterns have none, and compiling the table would slow grep's start.
    has_signs = re.search(_ANY_SIGN, pattern.removesuffix("$") if only_modern else pattern)
    return list(dict.fromkeys(_traps(pattern, only_modern))) if has_signs else []


def _traps(pattern: str, only_modern: bool) -> Iterator[Trap]:
    finders = [(re.compile(spelling.pattern).match, spelling) for spelling in _SPELLINGS]
    for token in re.finditer(_TOKEN, pattern):
        start = token.start()
        for finder, spelling in () if token[0].isalnum() else finders:
            found = finder(pattern, start)
            if found and not (only_modern and not _looks_modern(spelling, pattern, start)):
                yield Trap(found[min(found.re.groups, 1)], spelling)


def _looks_modern(spelling: _Spelling, pattern: str, start: int) -> bool:
    around = pattern[max(start - _NEAR, 0) : start] + _HERE + pattern[start : start + _NEAR]
    return bool(re.search(spelling.modern_if, around))
