"""Find traps: tokens that differ between dialects, or do not mean what they do in `re`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from compat._syntax.languages import PARSERS
from compat._syntax.parser import Parser
from compat._tools.cli import display
from compat._tools.cli.advice import meanings
from compat._tools.cli.advice.meanings import ATOM, GROUP

# A token is a bracket expression, an escape or any other character. Traps start only at tokens.
_TOKEN = r"(?s)\[\^?\]?(?:\[:[a-z]+:\]|[^]]){0,200}\]|\\.|."
_NEAR = 40  # how far around a token to look for evidence that its modern meaning was intended
_HERE = "\0"  # marks the token's position in that context
_ALWAYS, _NEVER = "", "(?!)"


class _TrapKind(NamedTuple):
    """A kind of trap: how to find it, and how to describe it."""

    pattern: str  # a regex that finds it; its first group, if any, is the part to quote
    probe: str  # for `meanings.ask`, with {} for the token; empty if no dialect supports it
    in_re: str  # what it means in Python's `re`
    modern_if: str = _ALWAYS  # a regex for evidence, around _HERE, of the modern meaning
    advice: str = ""


_AFTER = f"{ATOM}{{}}"
_IN_A_GROUP = "At the start or end of a group, GNU grep treats it as an anchor."
_TRAP_KINDS = (
    _TrapKind(
        r"\[[^]]{0,80}?(\[:[a-z]+:\])",
        "[[:digit:]]",
        "plain members of a set",
        advice="In dialects without classes, write ranges, as in [A-Za-z].",
    ),
    _TrapKind(r"\[[^]]{0,80}?(\[([.=]).\2\])", "[[=a=]]", "plain members of a set"),
    _TrapKind(
        r"\[:[a-z]+:\]",
        "",
        "not a character class, but a set of those few characters",
        advice="A class goes inside a set, as in [[:alpha:]], in the dialects that have classes.",
    ),
    _TrapKind(r"\(\?", "", "the start of an extension only in re", r"\0\(\?[:=!<P#a-z]"),
    _TrapKind(r"[*+?]\?", "", "lazy only in re", r"\0[*+]", "No dialect has lazy repetition."),
    _TrapKind(r"\[\^?\]?[^]\\]{0,200}(\\)", r"[\t]", meanings.ESCAPE, r"\0[^]]*\\[-dwsDWStnr]"),
    _TrapKind(r"\\[dD]", _AFTER, meanings.CLASS, advice="A digit is [0-9]."),
    _TrapKind(r"\\[wW]", _AFTER, meanings.CLASS, advice="A word character is [A-Za-z0-9_]."),
    _TrapKind(r"\\[sS]", _AFTER, meanings.CLASS, advice="Write a set with a space and a tab."),
    _TrapKind(r"\\[AZ]", _AFTER, meanings.ANCHOR),
    _TrapKind(r"\\[bB]", _AFTER, meanings.WORD_OPERATOR),
    _TrapKind(
        r"\\[tnrf]",
        _AFTER,
        meanings.CONTROL,
        advice="In C source, the compiler turned it into that character first.",
    ),
    _TrapKind(
        r"\\\+",
        _AFTER,
        "a plain +",
        r"(?<!\\\+)\0(?!\\\+\\\+)",
        advice="GNU grep treats it as a repetition; write xx* for x+.",
    ),
    _TrapKind(r"\\\?", _AFTER, "a plain ?", advice="GNU grep treats it as an operator."),
    _TrapKind(r"\\\|", f"{ATOM}{{}}{ATOM}", "a plain |"),
    _TrapKind(r"\\\{[0-9]+(?:,[0-9]*)?\\\}", ATOM + r"\{{2\}}", "plain text"),
    _TrapKind(r"\\[`']", _AFTER, "plain text", advice="GNU grep treats it as an anchor."),
    _TrapKind(r"\\\((\^)", rf"{ATOM}\(^{ATOM}\)", meanings.ANCHOR, advice=_IN_A_GROUP),
    _TrapKind(r"(\$)\\\)", rf"\({ATOM}$\){ATOM}", meanings.ANCHOR, advice=_IN_A_GROUP),
    _TrapKind(r"\\<", _AFTER, "a plain <"),
    _TrapKind(r"\\>", _AFTER, "a plain >"),
    _TrapKind(r"\\[1-9]", GROUP * 9 + "{}", meanings.BACK_REFERENCE),
    _TrapKind(r"\\\)\*", rf"\({ATOM}\)*", "a star that repeats a plain )"),
    _TrapKind(r"\)\*", f"({ATOM})*", meanings.REPEATED_GROUP, _NEVER),
    _TrapKind(r"\\\(", rf"\({ATOM}\)", "plain text", _NEVER),
    _TrapKind(r"\(", f"({ATOM})", meanings.A_GROUP, r"\0\([^()]*\)[*+?]"),
    _TrapKind(r"\+|(?<!(?<!\\)\()\?", _AFTER, meanings.REPETITION, r"(\]|(?<!\\)\.|\\\))\0"),
    _TrapKind(r"\|", f"{ATOM}|{ATOM}", meanings.ALTERNATIVES, r"\w\w\0\|\w\w|\([^()]*\0[^()]*\)"),
    _TrapKind(r"\{[0-9]+(?:,[0-9]*)?\}", ATOM + "{{2}}", meanings.INTERVAL, r"[^$]\0"),
    _TrapKind(r"\$$", _AFTER, "the end or the place before a final newline", _NEVER),
    _TrapKind("\n", f"{ATOM}\n{ATOM}", meanings.CONTROL, _NEVER),
)
_NAMES = {"\\": "A backslash in a set", "\n": "A newline"}
_ANY_SIGN = r"[\\+?|({$\n]|\[[:.=]"


class Trap(NamedTuple):
    text: str
    kind: _TrapKind
    pattern: str
    start: int

    def meaning_in(self, parser: type[Parser]) -> str:
        """Return what the token means where it stands in its pattern."""
        usual = self._usual_meaning_in(parser)
        if not usual or meanings.is_plain(usual):
            return usual
        return meanings.in_place(parser, self.pattern, self.start, self.text) or usual

    def _usual_meaning_in(self, parser: type[Parser]) -> str:
        probe = self.kind.probe
        return meanings.ask(parser, probe.format(self.text)) if probe else ""

    @property
    def _in_re(self) -> str:
        error = meanings.error_of_re(self.pattern)
        pos = getattr(error, "pos", None)
        is_at_fault = pos is not None and 0 <= pos - self.start < len(self.text)
        return meanings.ERROR if is_at_fault and self.kind.probe else self.kind.in_re

    def is_dead_in(self, parser: type[Parser]) -> bool:
        """Return whether the dialect treats it as text where a user may expect an operator."""
        meaning = self._usual_meaning_in(parser)
        if meaning and not meanings.is_plain(meaning):
            return False
        quoted, reader = self.text[1:2] if self.text.startswith("\\") else "", parser("")
        if quoted in ("+", "?") and "\\)" in reader.closes:
            return True  # The dialect resembles GNU grep's, where these are repetitions.
        return not quoted or quoted not in reader.special

    def misleads_re(self, parser: type[Parser]) -> bool:
        return self.meaning_in(parser) != self._in_re

    def in_dialect(self, parser: type[Parser]) -> str:
        meaning = self.meaning_in(parser)
        return self._sentence(f"{meaning} in {parser.NAME}" if meaning else self.kind.in_re)

    def beside_re(self, parser: type[Parser]) -> str:
        if not self.kind.probe:
            return self.in_dialect(parser)
        meaning = self.meaning_in(parser)
        return f"{self._name} is {meaning} in {parser.NAME}, but {self._in_re} in re."

    def across_dialects(self, parsers: Mapping[str, type[Parser]] = PARSERS) -> str:
        if not self.kind.probe:
            return self._sentence(self.kind.in_re)
        readers: dict[str, list[str]] = {}
        for name, parser in parsers.items():
            readers.setdefault(self.meaning_in(parser), []).append(name)
        readers.setdefault(self._in_re, []).append("re")
        *rarer, (usual, others) = sorted(readers.items(), key=lambda item: len(item[1]))
        clauses = [f"{meaning} in {display.listing(some)}" for meaning, some in rarer]
        where = "elsewhere" if rarer else "in every dialect"
        if len(parsers) < len(PARSERS):  # Nothing is known here of the dialects that were left out.
            where = f"in {display.listing(others)}"
        last = f"and {usual} {where}" if rarer else f"{usual} {where}"
        return self._sentence(", ".join([*clauses, last]))

    @property
    def _name(self) -> str:
        return _NAMES.get(self.text, self.text)

    def _sentence(self, predicate: str) -> str:
        return f"{self._name} is {predicate}. {self.kind.advice}".rstrip()


def find(pattern: str, only_modern: bool = False) -> list[Trap]:
    """Return the traps in a pattern, in order. A token counts only where it first stands."""
    # Most patterns have none, and compiling the table would slow grep's start.
    has_signs = re.search(_ANY_SIGN, pattern.removesuffix("$") if only_modern else pattern)
    first: dict[tuple[str, _TrapKind], Trap] = {}
    for trap in _traps(pattern, only_modern) if has_signs else ():
        first.setdefault((trap.text, trap.kind), trap)
    return [*first.values()]


def _traps(pattern: str, only_modern: bool) -> Iterator[Trap]:
    finders = [(re.compile(kind.pattern).match, kind) for kind in _TRAP_KINDS]
    for token in re.finditer(_TOKEN, pattern):
        start = token.start()
        if token[0].isalnum():
            continue
        for finder, kind in finders:
            found = finder(pattern, start)
            if found and not (only_modern and not _looks_modern(kind, pattern, start)):
                part = min(found.re.groups, 1)
                yield Trap(found[part], kind, pattern, found.start(part))


def _looks_modern(kind: _TrapKind, pattern: str, start: int) -> bool:
    around = pattern[max(start - _NEAR, 0) : start] + _HERE + pattern[start : start + _NEAR]
    return bool(re.search(kind.modern_if, around))
