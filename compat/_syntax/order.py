"""Tell when the first path of a backtracker is the one that POSIX's rule picks.

It is, if each part whose end is in doubt tries its ends from the furthest to the nearest. The
answers err on the safe side, which costs only speed.
"""

from __future__ import annotations

from collections.abc import Set
from enum import IntEnum
from itertools import combinations
from typing import NamedTuple

from compat._syntax import tree
from compat._syntax.tree import (
    Alternation,
    Assertion,
    Backref,
    CharSet,
    Concat,
    Group,
    Literal,
    Node,
    Repeat,
)

# A set of characters is an int with a bit for each. All from _WIDE on share one.
_WIDE = 256
_ALL = (2 << _WIDE) - 1
_FEW_WORDS = 64


class _Order(IntEnum):
    """How a part tries the ends from which the rest could match."""

    ONE_END = 0
    FURTHEST_FIRST = 1
    ANY = 2  # but to each end, its first path has the right groups
    WRONG = 3


class Facts(NamedTuple):
    opening: int  # the characters that it can take first
    chars: int  # those that it can take at all
    shortest: int
    longest: int | None
    groups: int  # how many it holds

    @property
    def is_fixed(self) -> bool:
        return self.shortest == self.longest

    def can_take(self, char: str) -> bool:
        return bool(self.chars >> min(ord(char), _WIDE) & 1)


class PathOrder:
    def __init__(self, root: Node, has_backrefs: bool) -> None:
        self._root = root
        self._has_backrefs = has_backrefs
        self._facts: dict[Node, Facts] = {}

    def first_path_has_the_groups(self) -> bool:
        """Whether it does among the paths to a given end."""
        return not self.facts(self._root).groups or self._order(self._root, 0) < _Order.WRONG

    def first_match_is_longest(self) -> bool:
        nodes = [*tree.walk(self._root)]
        bodies = [node.body for node in nodes if type(node) is Repeat]
        if any(map(tree.can_be_empty, bodies)):
            return False
        if tree.TEXT_END in tree.pieces_of(self._root)[-1:]:
            return True
        # With runs alone, a path can overtake the first only within a run that both could extend.
        has_choice = self._has_backrefs or Alternation in map(type, nodes)
        if not has_choice and all(self.facts(body).longest == 1 for body in bodies):
            return True
        return self._order(self._root, _ALL) < _Order.ANY

    def facts(self, node: Node) -> Facts:
        if (facts := self._facts.get(node)) is None:
            facts = self._facts[node] = self._find_facts(node)
        return facts

    def _find_facts(self, node: Node) -> Facts:
        if type(node) is Literal:
            bits = [1 << min(ord(char), _WIDE) for char in node.text]
            return Facts(bits[0], sum(set(bits)), len(bits), len(bits), 0)
        if type(node) is CharSet:
            chars = 0
            for low, high in node.ranges:
                chars |= (2 << min(high, _WIDE)) - (1 << min(low, _WIDE))
            return Facts(chars, chars, 1, 1, 0)
        if type(node) is Group:
            *fields, groups = self.facts(node.body)
            return Facts._make([*fields, groups + 1])
        if type(node) is Repeat:
            opening, chars, shortest, longest, groups = self.facts(node.body)
            longest = None if longest is None or node.most is None else longest * node.most
            return Facts(opening, chars, shortest * node.least, longest, groups)
        if type(node) is Concat or type(node) is Alternation:
            return self._combine(node)
        return Facts(0, 0, 0, 0, 0) if type(node) is Assertion else Facts(_ALL, _ALL, 0, None, 0)

    def _combine(self, node: Concat | Alternation) -> Facts:
        in_turn = type(node) is Concat
        parts = [*map(self.facts, node.pieces if type(node) is Concat else node.branches)]
        opening = chars = taken = 0
        for part in parts:
            opening |= 0 if in_turn and taken else part.opening
            chars |= part.chars
            taken += part.shortest
        shortest = taken if in_turn else min(part.shortest for part in parts)
        bounds = [part.longest for part in parts if part.longest is not None]
        longest = None if len(bounds) < len(parts) else sum(bounds) if in_turn else max(bounds)
        return Facts(opening, chars, shortest, longest, sum(part.groups for part in parts))

    def _order(self, node: Node, following: int) -> _Order:
        """`following` is what the match can take next."""
        if type(node) is Group:
            order = self._order(node.body, following)
        elif type(node) is Concat:
            order = self._sequence(node, following)
        elif type(node) is Alternation:
            order = self._choice(node, following)
        elif type(node) is Repeat:
            order = self._repetition(node, following)
        else:
            return _Order.ONE_END
        facts = self.facts(node)
        # A back-reference can tell apart two paths to the same end.
        if facts.groups and (order is _Order.WRONG or self._has_backrefs):
            return order
        if facts.is_fixed or not facts.chars & following:
            return _Order.ONE_END
        return min(order, _Order.ANY)

    def _sequence(self, node: Concat, following: int) -> _Order:
        whole = _Order.ONE_END
        rest_is_fixed, groups_from_here = True, 0
        for piece in reversed(node.pieces):
            order, facts = self._order(piece, following), self.facts(piece)
            groups_from_here += facts.groups
            if order is _Order.ANY and groups_from_here and not rest_is_fixed:
                return _Order.WRONG
            whole = max(whole, order if rest_is_fixed or not order else max(order, _Order.ANY))
            rest_is_fixed = rest_is_fixed and facts.is_fixed
            following = facts.opening | (0 if facts.shortest else following)
        return whole

    def _choice(self, node: Alternation, following: int) -> _Order:
        words = [branch.text for branch in node.branches if type(branch) is Literal]
        if len(words) == len(node.branches) <= _FEW_WORDS:
            pairs = [*combinations(words, 2)]
            if any(later.startswith(earlier) for earlier, later in pairs):
                return _Order.ANY
            has_prefix = any(earlier.startswith(later) for earlier, later in pairs)
            return _Order.FURTHEST_FIRST if has_prefix else _Order.ONE_END
        whole, openings = _Order.ONE_END, 0
        for branch in node.branches:
            facts = self.facts(branch)
            whole = max(whole, self._order(branch, following))
            if not facts.shortest or facts.opening & openings:
                whole = max(whole, _Order.ANY)
            openings |= facts.opening
        return whole

    def _repetition(self, node: Repeat, following: int) -> _Order:
        body = self.facts(node.body)
        is_loop = node.most != 1
        turn = self._order(node.body, following | body.opening if is_loop else following)
        if not body.shortest or (is_loop and (turn >= _Order.ANY or _skips_a_group(node.body))):
            return _Order.WRONG
        if node.least == node.most or not body.opening & following:
            return max(turn, _Order.ANY) if is_loop and turn else turn
        return _Order.FURTHEST_FIRST if not turn else max(turn, _Order.ANY) if is_loop else turn


class _Ending(NamedTuple):
    """A kind of path through a part."""

    has_char: bool
    has_last_assertion: bool  # one after its last character


_NO_STEP = frozenset([_Ending(False, False)])


def last_assertion_matters(root: Node) -> bool:
    """Whether, of two paths to one end, just one could have an assertion after its last char."""
    endings = _endings(root)
    return len(endings) > len({ending.has_char for ending in endings})


def _endings(node: Node) -> Set[_Ending]:
    if type(node) is Group:
        return _endings(node.body)
    if type(node) is Alternation:
        return {ending for branch in node.branches for ending in _endings(branch)}
    if type(node) is Repeat:
        once = _endings(node.body)
        several = once if node.most == 1 else once | _in_turn(once, once)
        return several if node.least else several | _NO_STEP
    if type(node) is Concat:
        endings: Set[_Ending] = _NO_STEP
        for piece in reversed(node.pieces):
            if all(ending.has_char for ending in endings):
                break
            endings = _in_turn(_endings(piece), endings)
        return endings
    if type(node) is Assertion:
        return {_Ending(False, True)}
    plain = {_Ending(True, False)}
    return plain | _NO_STEP if type(node) is Backref else plain


def _in_turn(firsts: Set[_Ending], seconds: Set[_Ending]) -> Set[_Ending]:
    return {
        second
        if second.has_char
        else _Ending(first.has_char, first.has_last_assertion or second.has_last_assertion)
        for first in firsts
        for second in seconds
    }


def _skips_a_group(body: Node) -> bool:
    """Whether a turn can pass a group by, which would then still show an earlier turn."""
    return any(
        (type(node) is Alternation or (type(node) is Repeat and not node.least))
        and tree.has_groups(node)
        for node in tree.walk(body)
    )
