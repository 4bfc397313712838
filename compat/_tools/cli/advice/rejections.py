"""Explain why a dialect rejects a pattern, and suggest a version that it accepts."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from compat._base.errors import RegexpError
from compat._syntax import tree
from compat._syntax.error_kinds import ErrorKind, error_kind_of
from compat._syntax.locale import CLASSES
from compat._syntax.parser import Parser
from compat._syntax.tree import Assertion, CharSet, Literal
from compat._syntax.v8 import V8Parser
from compat._tools.cli import display
from compat._tools.cli.advice import fixes

_MAX_REPAIRS = 8
_BSD_WORD_BOUNDARY = r"\[\[:([<>]):\]\]"
_EXTENSION = r"(?<!\\)\(\?([:=!<#]|P[<=]|[aimsx]+[:)])"
_ATOM = r"\[\^?\]?[^]]*\]|\\.|."

# Given the parser, the pattern and the error's position, returns a fixed pattern or None.
_Repair: TypeAlias = Callable[[type[Parser], str, int], str | None]


class _Advice(NamedTuple):
    why: str
    repair: _Repair | None = None
    hint: str = "For the character itself, write {}"


def explain_all(
    pattern: str, parsers: Mapping[str, type[Parser]], subjects: Sequence[str]
) -> Iterator[str]:
    """Yield an explanation of each rejection, naming all the dialects that share it."""
    dialects_by_reason: dict[str, list[str]] = {}
    for name, parser in parsers.items():
        if (pattern or not parser.RULES.empty_pattern_reuses_last) and (
            words := explain(parser, pattern, subjects)
        ):
            dialects_by_reason.setdefault(words, []).append(name)
    return (f"In {display.listing(names)}, {words}" for words, names in dialects_by_reason.items())


def explain(parser: type[Parser], pattern: str, subjects: Sequence[str] = ()) -> str | None:
    """Return why the dialect rejects the pattern, or None if it does not.

    The text ends with a fix if one is found. If there are subjects, the fix matches one of them.
    """
    if not (rejection := _rejection(parser, pattern)):
        return None
    advice = rejection[0]
    for _ in range(_MAX_REPAIRS):
        (_, repair, hint), pos = rejection
        repaired = None
        with suppress(RegexpError):  # A repair parses parts of the pattern, which can fail too.
            repaired = repair(parser, pattern, pos) if repair and hint == advice.hint else None
        if not repaired:
            break
        if not (rejection := _rejection(parser, pattern := repaired)):
            if subjects and not fixes.works(repaired, parser.NAME, subjects):
                break
            return f"{advice.why}. {advice.hint.format(repaired)}"
    return f"{advice.why}."


def _rejection(parser: type[Parser], pattern: str) -> tuple[_Advice, int] | None:
    reader = parser(pattern)
    try:
        reader.parse()
    except RegexpError as error:
        if error_kind_of(error) is ErrorKind.NESTED and pattern.startswith("***"):
            return _ADVICE[ErrorKind.FOLLOWS_NOTHING], error.pos or 0  # It is a row of stars.
        if error.pos and re.compile(_EXTENSION).match(pattern, error.pos - 1):
            return _EXTENSION_OF_RE, error.pos - 1
        if error_kind_of(error) is ErrorKind.BAD_CLASS and re.search(_BSD_WORD_BOUNDARY, pattern):
            return _FOREIGN_WORD_BOUNDARY, 0
        if error_kind_of(error) is not ErrorKind.TOO_MANY_GROUPS:
            return _ADVICE[error_kind_of(error)], error.pos or 0
        remedy = (
            ", unless regcomp is given a larger nsubexp" if isinstance(reader, V8Parser) else ""
        )
        return _Advice(f"there can be only {reader.MAX_GROUPS} groups{remedy}"), 0
    return None


def _make_all_literal(parser: type[Parser], pattern: str, pos: int) -> str:
    """Escape every occurrence of the character at `pos`, as is needed for ***NOTE***."""
    if pattern[pos] == "\\":
        return _make_literal(parser, pattern, pos)
    tokens = re.findall(_ATOM, pattern, re.DOTALL)
    return "".join("\\" + token if token == pattern[pos] else token for token in tokens)


def _make_literal(_: type[Parser], pattern: str, pos: int) -> str:
    """Escape the character at `pos`, or remove the backslash that makes it an operator."""
    is_escape = pattern[pos] == "\\" and pos + 1 < len(pattern)
    return pattern[:pos] + (pattern[pos + 1 :] if is_escape else "\\" + pattern[pos:])


def _make_plain_group(_: type[Parser], pattern: str, pos: int) -> str | None:
    opening = re.compile(r"\(\?(:|P?<\w+>)").match(pattern, pos)
    return f"{pattern[:pos]}({pattern[opening.end() :]}" if opening else None


def _merge_repetitions(_: type[Parser], pattern: str, pos: int) -> str | None:
    first, second = pattern[pos - 1], pattern[pos]
    if first not in "*+?" or second not in "*+?":
        return None
    merged = first if second in (first, "?") else "*"  # A second ? was probably meant as "lazy".
    return pattern[: pos - 1] + merged + pattern[pos + 1 :]


def _fix_range(_: type[Parser], pattern: str, pos: int) -> str | None:
    if pattern[pos : pos + 1] == "-" and pattern[pos + 1 : pos + 2] != "-":
        pos -= 1
    found = re.compile(r"(.)-(.)([^]]*)\]", re.DOTALL).match(pattern, pos)
    if not found:
        return None
    first, last, rest = found.groups()
    is_reversed = (first + last).isalnum() and first > last
    members = f"{last}-{first}{rest}" if is_reversed else f"{first}{last}{rest}-"
    return f"{pattern[:pos]}{members}]{pattern[found.end() :]}"


def _enclose_class(_: type[Parser], pattern: str, pos: int) -> str:
    return pattern[:pos] + re.sub(r"\[(\^?)(:.*?:)\]", r"[\1[\2]]", pattern[pos:], count=1)


def _fix_counts(_: type[Parser], pattern: str, pos: int) -> str | None:
    found = re.compile(r"(\\?[{<])([0-9]{0,3}),([0-9]{1,3})").match(pattern, pos)
    if not found:
        return None
    low, high = sorted([int(found[2] or 0), int(found[3])])
    return f"{pattern[:pos]}{found[1]}{low},{high}{pattern[found.end() :]}"


def _convert_word_boundaries(parser: type[Parser], pattern: str, _: int) -> str | None:
    return (
        re.sub(_BSD_WORD_BOUNDARY, r"\\\1", pattern)
        if "\\<" in parser("").language.operators
        else None
    )


def _anchor_after_group(_: type[Parser], pattern: str, pos: int) -> str | None:
    return f"{pattern[:pos]}{{1}}$" if pos + 1 == len(pattern) else None


def _without_empty_iterations(parser: type[Parser], pattern: str, pos: int) -> str | None:
    """Rewrite a repetition so that its operand cannot match the empty string.

    Empty iterations add nothing to a star, so removing them does not change what it matches.
    """
    *before, operand = _split(pattern[:pos], None)
    branches = _split(operand[1:-1], "|") if operand.startswith("(") else [operand]
    non_empty: list[str] = []
    can_skip = False  # Some branch can match the empty string at any position.
    for branch in branches:
        root = parser(branch).parse()
        nodes = [*tree.walk(root)]
        if not tree.can_be_empty(root):
            non_empty.append(branch)
        elif not any(isinstance(node, Assertion) for node in nodes):
            can_skip = True
            non_empty += (piece for piece in _split(branch, None) if piece not in "*+?")
        elif any(isinstance(node, (Literal, CharSet)) for node in nodes):
            return None
    once = operand if pattern[pos] == "+" and not can_skip else ""
    loop = f"({'|'.join(non_empty)})*" if non_empty else ""
    return "".join(before) + once + loop + pattern[pos + 1 :]


def _split(text: str, separator: str | None) -> list[str]:
    """Split at each top-level `separator` or, if it is None, into top-level atoms and operators."""
    items: list[str] = []
    opened: list[int] = []
    for token in re.findall(_ATOM, text, re.DOTALL):
        if token == "(":
            opened.append(len(items))
        items.append(token)
        if token == ")" and opened:
            start = opened.pop()
            items[start:] = ["".join(items[start:])]
    if separator is None:
        return items
    return "".join("\0" if item == separator else item for item in items).split("\0")


_SUGGESTION = "You may have meant {}"
_INTERVAL = _Advice(
    "an interval has one count, or two separated by a comma", _fix_counts, _SUGGESTION
)
_EXTENSION_OF_RE = _Advice(
    "(? starts no extension, and every group captures", _make_plain_group, _SUGGESTION
)
_OPEN_SET = _Advice("a [ is never closed, and a ] that comes first is a literal", _make_literal)
_FOREIGN_WORD_BOUNDARY = _Advice(
    "[[:<:]] and [[:>:]] are BSD's word boundaries", _convert_word_boundaries, "Here that is {}"
)

_ADVICE = {
    ErrorKind.UNMATCHED_OPEN: _Advice("a group's parenthesis is unmatched", _make_literal),
    ErrorKind.UNMATCHED_CLOSE: _Advice("a group's parenthesis is unmatched", _make_literal),
    ErrorKind.UNMATCHED_BRACKET: _OPEN_SET,
    ErrorKind.LAST_BRACKET: _OPEN_SET,
    ErrorKind.STRAY_BRACKET: _Advice("a ] must close a set", _make_literal),
    ErrorKind.TRAILING_BACKSLASH: _Advice(
        "a backslash at the end has nothing to escape", _make_literal
    ),
    ErrorKind.ESCAPED_NEWLINE: _Advice(
        "a newline ends the pattern even after a backslash; write \\n"
    ),
    ErrorKind.NO_DELIMITER: _Advice("the pattern must end with its delimiter"),
    ErrorKind.STRAY_BRACE: _Advice("a \\} must close an interval", _make_literal),
    ErrorKind.BAD_CLASS: _Advice(f"a class is one of [:{':], [:'.join(CLASSES)}:]"),
    ErrorKind.BARE_CLASS: _Advice("a class goes inside a set", _enclose_class, _SUGGESTION),
    ErrorKind.FOLLOWS_NOTHING: _Advice(
        "a repetition needs something before it to repeat", _make_all_literal
    ),
    ErrorKind.ILLEGAL_REPEAT: _Advice(
        "only one character or set can be repeated", _make_all_literal
    ),
    ErrorKind.MISPLACED_INTERVAL: _Advice("an interval can follow only one character or set"),
    ErrorKind.NESTED: _Advice(
        "one repetition cannot follow another, and none is lazy",
        _merge_repetitions,
        "With one repetition it is {}",
    ),
    ErrorKind.COULD_BE_EMPTY: _Advice(
        "* and + cannot repeat something that can match the empty string, such as an anchor, an "
        "empty alternative or another *, because the original would have looped for ever",
        _without_empty_iterations,
        "An equivalent pattern is {}",
    ),
    ErrorKind.BAD_RANGE: _Advice(
        "a range must run from a lower character to a higher, and a plain - comes first or last",
        _fix_range,
        _SUGGESTION,
    ),
    ErrorKind.BAD_COLLATION: _Advice("[. .] and [= =] stand for exactly one character"),
    ErrorKind.EMPTY_SET: _Advice("a set needs a member, and a ] among them needs a backslash"),
    ErrorKind.BAD_INTERVAL: _INTERVAL,
    ErrorKind.THIRD_COUNT: _INTERVAL,
    ErrorKind.NO_BRACE: _INTERVAL,
    ErrorKind.REVERSED_COUNTS: _Advice("the lower count comes first", _fix_counts, _SUGGESTION),
    ErrorKind.BIG_COUNT: _Advice("a count is too high, so write several intervals in a row"),
    ErrorKind.BAD_REFERENCE: _Advice(
        "a back-reference can refer only to a group that has already closed"
    ),
    ErrorKind.OPEN_REFERENCE: _Advice(
        "a back-reference cannot be inside the group that it refers to"
    ),
    ErrorKind.EMPTY: _Advice("a pattern, a group or an alternative cannot be empty"),
    ErrorKind.EMPTY_GROUP: _Advice("a group cannot be empty"),
    ErrorKind.EMPTY_WORD: _Advice("a word cannot end where it starts"),
    ErrorKind.LONE_CARET: _Advice("a ^ needs something after it in its alternative"),
    ErrorKind.LATE_CARET: _Advice("a ^ can only start an alternative", _make_literal),
    ErrorKind.NO_DIGIT: _Advice(
        "$ after a group needs a digit, even at the end", _anchor_after_group, _SUGGESTION
    ),
    ErrorKind.TOO_MANY_RETURNS: _Advice("only ten groups can be captured with $n"),
    ErrorKind.REPEATED_RETURN: _Advice(
        "a group with a $n cannot be repeated; put another group around it"
    ),
    ErrorKind.RETURN_IN_EMPTY_LOOP: _Advice(
        "a repeated group that contains a $n must match at least one character"
    ),
    ErrorKind.TOO_BIG: _Advice(
        "the pattern is too large, or nested too deeply; split it into several"
    ),
    ErrorKind.TOO_DEEP: _Advice("the pattern is nested too deeply"),
    ErrorKind.UNSUPPORTED: _Advice("this copy of the library does not support that syntax"),
}
