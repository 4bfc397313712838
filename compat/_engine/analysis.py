"""Find what lets a search skip text: an anchor, a plain literal, a prefilter, or a required text.

The estimates of how common a character is affect only speed, never an answer.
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
# Shares of the positions in a text at which a needle is expected.
_TOO_COMMON = 0.2  # skipping costs more than it saves
_RARER_THAN_LINES = 0.005  # better than going from newline to newline

# Percent of prose and source code, roughly, for each character of a string.
_PERCENT = {
    " ": 16.0,
    "e": 8.0,
    "taoinsr": 4.8,
    "ldchu\n": 2.3,
    "mpfg_.,": 1.3,
    "ybw()'\"": 0.8,
    "vk=-:\t01": 0.4,
}
_SHARE = {ord(char): percent / 100 for chars, percent in _PERCENT.items() for char in chars}
_SHARE_BELOW = [0.0, *accumulate(_SHARE.get(code, 0.001) for code in range(128))]
_SHARE_BEYOND_ASCII = 0.001
# A text in which one looks for such a character is likely to be full of them.
_SHARES_IN_THEIR_SCRIPTS = (
    (0x80, 0xBF, 0.01),  # the later bytes of UTF-8
    (0xD0, 0xE9, 0.05),  # its first bytes, for most scripts
    (0x3B1, 0x3C9, 0.03),  # small Greek letters
    (0x430, 0x44F, 0.025),  # small Cyrillic ones
)


# A needle in the making: at each offset, one character or the ranges of a set.
_Draft: TypeAlias = list[str | Ranges]
# A share, the needles, and what a match can hold ahead of them.
_Candidate: TypeAlias = tuple[float, list[_Draft], list[Node]]

_NO_CANDIDATE: _Candidate = (inf, [], [])
_LINE_STARTS = Prefilter((("\n",),), (0,), (), True)
_NOTHING_REQUIRED = Required()
# Each letter, by the set of its two cases.
_LETTERS: dict[Ranges, str] = {
    (tree.between(char.upper(), char.upper()), tree.between(char, char)): char
    for char in "abcdefghijklmnopqrstuvwxyz"
}


def study(root: Node, newlines: Ranges) -> tuple[bool, str, Prefilter | None, Required]:
    """The `anchored`, `literal`, `prefilter` and `required` fields of the tree's program."""
    items = _flatten(root, [])
    if _opens_with(items, tree.ANY_TEXT_START):
        # A prefilter may lie far away, while the match fails within a few characters.
        return True, "", None, _required(items)
    share, drafts, before = _rarest(items)
    lines_may_pay = share > _RARER_THAN_LINES and newlines == tree.NEWLINES
    if lines_may_pay and _opens_with(items, tree.LINE_START):
        return False, "", _LINE_STARTS, _required(items)
    literal = _literal(items)
    if share > _TOO_COMMON and not literal:
        return False, "", None, _NOTHING_REQUIRED
    lead = _lead(before) if before else ()
    prefilter = Prefilter(tuple(map(tuple, drafts)), _probes(drafts), lead, before_line=False)
    required = _NOTHING_REQUIRED if literal else _required(items)
    return False, literal, prefilter, required


def _required(items: list[Node]) -> Required:
    """The end of the longest plain stretch. Rules in one file tend to open alike, and to differ
    later, so a tie goes to the later one."""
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
    """Add what a match goes through in order, without groups and with counts written out.

    A Repeat that remains stands for the optional part.
    """
    for piece in node.pieces if type(node) is Concat else (node,):
        if type(piece) is Group:
            _flatten(piece.body, items)
        elif type(piece) is Repeat and piece.least:
            body, least = piece.body, piece.least
            single = type(body) is CharSet or type(body) is Literal
            once = [body] if single else _flatten(body, [])
            items += once * least
            if piece.most != least:
                # The last repetition adjoins what follows, as the first does what precedes.
                items += (piece, body) if single else (piece,)
        else:
            items.append(piece)
    return items


def _opens_with(items: list[Node], anchor: Assertion) -> bool:
    """Whether every match starts where `anchor` holds."""
    first = items[0] if items else None
    if type(first) is Alternation:
        for branch in first.branches:  # noqa: SIM110 - a generator would slow every compilation
            if not _opens_with(_flatten(branch, []), anchor):
                return False
        return True
    return type(first) is Assertion and not first.table & ~anchor.table


def _literal(items: list[Node]) -> str:
    texts = []
    for item in items:
        if type(item) is not Literal:
            return ""
        texts.append(item.text)
    return "".join(texts)


def _rarest(items: list[Node]) -> _Candidate:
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
                if (share := _rate(draft)) < best:
                    best, drafts, before, best_start = share, [draft], [], start
                draft = []
            if type(item) is Alternation and (either := _rarest_of_each(item))[0] < best:
                (best, drafts, before), best_start = either, index
            start = index + 1
    return best, drafts, before + items[:best_start]


def _rarest_of_each(node: Alternation) -> _Candidate:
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
    return sum(map(_rate, drafts)), drafts, before


def _rate(draft: _Draft) -> float:
    return prod(sorted(map(_share, draft))[:_PROBES])


def _probes(drafts: list[_Draft]) -> tuple[int, ...]:
    offsets = range(len(drafts[0]))
    if len(offsets) <= _PROBES:
        return tuple(offsets)
    shares = [*map(_share, drafts[0])]
    for draft in drafts[1:]:
        shares = [*map(add, shares, map(_share, draft))]
    return tuple(sorted(offsets, key=shares.__getitem__)[:_PROBES])


@lru_cache(maxsize=512)
def _share(chars: str | Ranges) -> float:
    if isinstance(chars, str) and not chars.isascii():
        for low, high, share in _SHARES_IN_THEIR_SCRIPTS:
            if low <= ord(chars) <= high:
                return share
        return _SHARE_BEYOND_ASCII
    share = 0.0
    for low, high in [tree.between(chars, chars)] if isinstance(chars, str) else chars:
        share += _SHARE_BELOW[min(high + 1, 128)] - _SHARE_BELOW[min(low, 128)]
        if high > 127:
            share += _SHARE_BEYOND_ASCII
    return min(share, 1.0)


def _lead(before: list[Node]) -> Ranges:
    """The characters that the nodes can match. A back-reference only repeats earlier ones."""
    chars: list[Range] = []
    seen = set()  # Counts that were written out repeat the same few nodes many times.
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
