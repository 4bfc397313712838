"""Analyse a pattern for ways to skip text: an anchor, a literal, a prefilter or required text.

The estimates of character frequency affect only speed, never the result.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import accumulate
from math import inf, prod
from operator import add
from typing import TypeAlias

from compat._engine.program import Prefilter, Required
from compat._syntax import tree
from compat._syntax.rewrite import SMALL_LETTERS
from compat._syntax.tree import (
    Alternation,
    Assertion,
    CharSet,
    Concat,
    Group,
    Literal,
    Node,
    Range,
    Ranges,
    Repeat,
)

_MAX_NEEDLES = 32
_MAX_NEEDLE_LENGTH = 64
_MAX_REQUIRED_LENGTH = 24
_PROBES = 3
# Thresholds for the expected fraction of text positions at which a needle occurs.
_TOO_COMMON = 0.2  # skipping costs more than it saves
_RARER_THAN_LINES = 0.005  # a rarer needle is a better prefilter than line starts

# The approximate frequency, in percent, of each listed character in prose and source code.
_PERCENT = {
    " ": 16.0,
    "e": 8.0,
    "taoinsr": 4.8,
    "ldchu\n": 2.3,
    "mpfg_.,": 1.3,
    "ybw()'\"": 0.8,
    "vk=-:\t01": 0.4,
}
_FREQUENCY = {ord(char): percent / 100 for chars, percent in _PERCENT.items() for char in chars}
_FREQUENCY_BELOW = [0.0, *accumulate(_FREQUENCY.get(code, 0.001) for code in range(128))]
_NON_ASCII_FREQUENCY = 0.001
# A text that is searched for one of these characters probably contains many of them.
_SCRIPT_FREQUENCIES = (
    (0x80, 0xBF, 0.01),  # UTF-8 continuation bytes
    (0xD0, 0xE9, 0.05),  # UTF-8 lead bytes of most scripts
    (0x3B1, 0x3C9, 0.03),  # lowercase Greek
    (0x430, 0x44F, 0.025),  # lowercase Cyrillic
)


# A needle under construction. Each item is one character, or the ranges of a character class.
_Draft: TypeAlias = list[str | Ranges]
# A candidate prefilter: its expected frequency, its needles, and the nodes that can precede them.
_Candidate: TypeAlias = tuple[float, list[_Draft], list[Node]]

_NO_CANDIDATE: _Candidate = (inf, [], [])
_LINE_STARTS = Prefilter((("\n",),), (0,), (), True)
_NOTHING_REQUIRED = Required()
# Maps a character class such as [Aa] to its lowercase letter.
_LETTERS: dict[Ranges, str] = {
    (tree.between(char.upper(), char.upper()), tree.between(char, char)): char
    for char in "abcdefghijklmnopqrstuvwxyz"
}


def study(root: Node, newlines: Ranges) -> tuple[bool, str, Prefilter | None, Required]:
    """Return the program's `anchored`, `literal`, `prefilter` and `required` fields for a tree."""
    items = _flatten(root, [])
    if _starts_with(items, tree.ANY_TEXT_START):
        # A prefilter could scan a long way, whereas an anchored match fails within a few
        # characters.
        return True, "", None, _required(items)
    frequency, drafts, before = _rarest(items)
    prefers_line_starts = frequency > _RARER_THAN_LINES and newlines == tree.NEWLINES
    if prefers_line_starts and _starts_with(items, tree.LINE_START):
        return False, "", _LINE_STARTS, _required(items)
    literal = _literal(items)
    if frequency > _TOO_COMMON and not literal:
        return False, "", None, _NOTHING_REQUIRED
    lead = _lead(before) if before else ()
    prefilter = Prefilter(tuple(map(tuple, drafts)), _probes(drafts), lead, before_line=False)
    required = _NOTHING_REQUIRED if literal else _required(items)
    return False, literal, prefilter, required


def _required(items: list[Node]) -> Required:
    """Return the end of the longest run of literal characters.

    Patterns in one rule file tend to share a prefix and differ later, so the later run wins a tie.
    """
    best = text = ""
    best_has_any_case = any_case = False
    for item in (*items, None):
        if type(item) is Literal:
            text += item.text
        elif type(item) is CharSet and item.ranges in _LETTERS:
            text, any_case = text + _LETTERS[item.ranges], True
        elif text and type(item) is not Assertion:
            if len(text) >= len(best):
                best, best_has_any_case = text, any_case
            text, any_case = "", False
    if best_has_any_case:
        best = best.translate(SMALL_LETTERS)
    return Required(best[-_MAX_REQUIRED_LENGTH:], best_has_any_case)


def _flatten(node: Node, items: list[Node]) -> list[Node]:
    """Append to `items` the nodes that a match passes through in order, and return `items`.

    Groups are removed, and required iterations are unrolled. A Repeat that remains represents only
    the optional iterations.
    """
    pieces = node.pieces if type(node) is Concat else (node,)
    for piece in pieces:
        if type(piece) is Group:
            _flatten(piece.body, items)
        elif type(piece) is Repeat and piece.least:
            body, least = piece.body, piece.least
            single = type(body) is CharSet or type(body) is Literal
            once = [body] if single else _flatten(body, [])
            items += once * least
            if piece.most != least:
                # The last iteration is adjacent to the next node, so it can begin a needle too.
                items += (piece, body) if single else (piece,)
        else:
            items.append(piece)
    return items


def _starts_with(items: list[Node], anchor: Assertion) -> bool:
    """Return whether every match starts at a position where `anchor` is true."""
    first = items[0] if items else None
    if type(first) is Alternation:
        for branch in first.branches:  # noqa: SIM110 - a generator would slow every compilation
            if not _starts_with(_flatten(branch, []), anchor):
                return False
        return True
    return type(first) is Assertion and not first.table & ~anchor.table


def _literal(items: list[Node]) -> str:
    """Return the text of `items` if they are all literals, or else the empty string."""
    texts = []
    for item in items:
        if type(item) is not Literal:
            return ""
        texts.append(item.text)
    return "".join(texts)


def _rarest(items: list[Node]) -> _Candidate:
    """Return the candidate prefilter that is expected to occur least often."""
    best, drafts, before = _NO_CANDIDATE
    best_start = start = 0
    draft: _Draft = []
    for index, item in enumerate((*items, None)):
        if type(item) is Literal:
            draft += item.text[:_MAX_NEEDLE_LENGTH]
        elif type(item) is CharSet:
            draft.append(item.ranges)
        elif type(item) is not Assertion:
            if draft:
                del draft[_MAX_NEEDLE_LENGTH:]
                if (frequency := _needle_frequency(draft)) < best:
                    best, drafts, before, best_start = frequency, [draft], [], start
                draft = []
            if type(item) is Alternation and (either := _rarest_of_each(item))[0] < best:
                (best, drafts, before), best_start = either, index
            start = index + 1
    return best, drafts, before + items[:best_start]


def _rarest_of_each(node: Alternation) -> _Candidate:
    """Return a candidate that combines the rarest needles of every branch."""
    drafts: list[_Draft] = []
    before: list[Node] = []
    for branch in node.branches:
        if type(branch) is Literal:
            drafts.append([*branch.text[:_MAX_NEEDLE_LENGTH]])
        else:
            _, found, ahead = _rarest(_flatten(branch, []))
            if not found:
                return _NO_CANDIDATE
            drafts += found
            before += ahead
        if len(drafts) > _MAX_NEEDLES:
            return _NO_CANDIDATE
    length = min(map(len, drafts))
    for draft in drafts:
        del draft[length:]
    return sum(map(_needle_frequency, drafts)), drafts, before


def _needle_frequency(draft: _Draft) -> float:
    """Return the expected frequency of a needle, estimated from its rarest characters."""
    return prod(sorted(map(_char_frequency, draft))[:_PROBES])


def _probes(drafts: list[_Draft]) -> tuple[int, ...]:
    """Return the offsets at which the needles' characters are rarest."""
    offsets = range(len(drafts[0]))
    if len(offsets) <= _PROBES:
        return tuple(offsets)
    frequencies = [*map(_char_frequency, drafts[0])]
    for draft in drafts[1:]:
        frequencies = [*map(add, frequencies, map(_char_frequency, draft))]
    return tuple(sorted(offsets, key=frequencies.__getitem__)[:_PROBES])


@lru_cache(maxsize=512)
def _char_frequency(chars: str | Ranges) -> float:
    if isinstance(chars, str) and not chars.isascii():
        for low, high, frequency in _SCRIPT_FREQUENCIES:
            if low <= ord(chars) <= high:
                return frequency
        return _NON_ASCII_FREQUENCY
    frequency = 0.0
    ranges = (tree.between(chars, chars),) if isinstance(chars, str) else chars
    for low, high in ranges:
        frequency += _FREQUENCY_BELOW[min(high + 1, 128)] - _FREQUENCY_BELOW[min(low, 128)]
        if high > 127:
            frequency += _NON_ASCII_FREQUENCY
    return min(frequency, 1.0)


def _lead(before: list[Node]) -> Ranges:
    """Return the characters that the nodes can match, and empty the list.

    Back-references are ignored, because they only repeat earlier characters.
    """
    chars: list[Range] = []
    seen = set()  # Unrolled repetitions contain the same few nodes many times.
    while before:
        node = before.pop()
        if node in seen:
            continue
        seen.add(node)
        if type(node) is CharSet:
            chars += node.ranges
        elif type(node) is Repeat or type(node) is Group:
            before.append(node.body)
        elif type(node) is Literal:
            for code in map(ord, node.text):
                chars.append((code, code))
        elif type(node) is Concat:
            before += node.pieces
        elif type(node) is Alternation:
            before += node.branches
    return tree.merge(chars)
