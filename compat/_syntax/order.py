"""Decide whether a backtracker's first path is the one that POSIX's rule selects.

It is, if each subexpression that can end in several places tries the furthest end first. The
analysis is conservative: a false negative only makes the search slower.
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

# A set of characters is an int with one bit per character. All from _WIDE up share one bit.
_WIDE = 256
_ALL = (2 << _WIDE) - 1
_FEW_WORDS = 64


class _Order(IntEnum):
    """The order in which a subexpression tries the ends from which the rest could match."""

    ONE_END = 0
    FURTHEST_FIRST = 1
    ANY = 2  # any order, but the first path to each end has the right groups
    WRONG = 3


class Facts(NamedTuple):
    """Static properties of a subexpression."""

    first_chars: int  # the characters that it can start with
    chars: int  # all the characters that it can consume
    shortest: int
    longest: int | None
    groups: int  # how many groups it contains

    @property
    def is_fixed(self) -> bool:
        return self.shortest == self.longest

    def can_consume(self, char: str) -> bool:
        return bool(self.chars >> min(ord(char), _WIDE) & 1)


class PathOrder:
    def __init__(self, root: Node, has_backrefs: bool) -> None:
        self._root = root
        self._has_backrefs = has_backrefs
        self._facts: dict[Node, Facts] = {}
        # If only single characters repeat, no later path can get ahead of the greedy one anywhere.
        self._is_straight = not has_backrefs and _is_straight(root)

    def first_path_has_the_groups(self) -> bool:
        """Return whether the first path to any given end is sure to have POSIX's groups."""
        if self._is_straight:
            return True
        return not self.facts(self._root).groups or self._order(self._root, 0) < _Order.WRONG

    def first_match_is_longest(self) -> bool:
        """Return whether the leftmost-first match is sure to be the leftmost-longest."""
        if self._is_straight:
            return True
        nodes = [*tree.walk(self._root)]
        bodies = [node.body for node in nodes if type(node) is Repeat]
        if any(map(tree.can_be_empty, bodies)):
            return False
        if tree.TEXT_END in tree.pieces_of(self._root)[-1:]:
            return True
        # This is a straight pattern too, but for the groups that repeat.
        has_choice = self._has_backrefs or Alternation in map(type, nodes)
        if not has_choice and all(self.facts(body).longest == 1 for body in bodies):
            return True
        return self._order(self._root, _ALL) < _Order.ANY

    def iteration_count_matters(self) -> bool:
        """Return whether taking the most iterations could give other groups than greedy ones do."""
        return not self._is_straight and any(
            type(node) is Repeat
            and node.most is not None
            and node.most - node.least > 1
            and not self._divides_in_one_way(node.body)
            for node in tree.walk(self._root)
        )

    def _divides_in_one_way(self, body: Node) -> bool:
        facts = self.facts(body)
        if facts.is_fixed and not (facts.groups and self._has_backrefs):
            return True
        return (
            facts.shortest > 0
            and self._order(body, facts.first_chars) is _Order.ONE_END
            and self._order(body, _ALL) <= _Order.FURTHEST_FIRST
        )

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
            first_chars, chars, shortest, longest, groups = self.facts(node.body)
            longest = None if longest is None or node.most is None else longest * node.most
            return Facts(first_chars, chars, shortest * node.least, longest, groups)
        if type(node) is Concat or type(node) is Alternation:
            return self._combine(node)
        return Facts(0, 0, 0, 0, 0) if type(node) is Assertion else Facts(_ALL, _ALL, 0, None, 0)

    def _combine(self, node: Concat | Alternation) -> Facts:
        is_sequence = type(node) is Concat
        parts = [*map(self.facts, node.pieces if type(node) is Concat else node.branches)]
        first_chars = chars = taken = 0
        for part in parts:
            first_chars |= 0 if is_sequence and taken else part.first_chars
            chars |= part.chars
            taken += part.shortest
        shortest = taken if is_sequence else min(part.shortest for part in parts)
        bounds = [part.longest for part in parts if part.longest is not None]
        longest = None if len(bounds) < len(parts) else sum(bounds) if is_sequence else max(bounds)
        return Facts(first_chars, chars, shortest, longest, sum(part.groups for part in parts))

    def _order(self, node: Node, following: int) -> _Order:
        """Return the node's order, given the set of characters that can follow it."""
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
            following = facts.first_chars | (0 if facts.shortest else following)
        return whole

    def _choice(self, node: Alternation, following: int) -> _Order:
        words = [branch.text for branch in node.branches if type(branch) is Literal]
        if len(words) == len(node.branches) <= _FEW_WORDS:
            pairs = [*combinations(words, 2)]
            if any(later.startswith(earlier) for earlier, later in pairs):
                return _Order.ANY
            has_prefix = any(earlier.startswith(later) for earlier, later in pairs)
            return _Order.FURTHEST_FIRST if has_prefix else _Order.ONE_END
        whole, seen_first_chars = _Order.ONE_END, 0
        for branch in node.branches:
            facts = self.facts(branch)
            whole = max(whole, self._order(branch, following))
            if not facts.shortest or facts.first_chars & seen_first_chars:
                whole = max(whole, _Order.ANY)
            seen_first_chars |= facts.first_chars
        return whole

    def _repetition(self, node: Repeat, following: int) -> _Order:
        body = self.facts(node.body)
        is_loop = node.most != 1
        iteration = self._order(node.body, following | body.first_chars if is_loop else following)
        if not body.shortest or (
            is_loop and (iteration >= _Order.ANY or _skips_a_group(node.body))
        ):
            return _Order.WRONG
        if node.least == node.most or not body.first_chars & following:
            return max(iteration, _Order.ANY) if is_loop and iteration else iteration
        return (
            _Order.FURTHEST_FIRST
            if not iteration
            else max(iteration, _Order.ANY)
            if is_loop
            else iteration
        )


def _is_straight(node: Node) -> bool:
    """Return whether the only choices in the node are repetitions of a single character."""
    if type(node) is Concat:
        return all(map(_is_straight, node.pieces))
    if type(node) is Repeat:
        body = node.body
        return type(body) is CharSet or (type(body) is Literal and len(body.text) == 1)
    return _is_straight(node.body) if type(node) is Group else type(node) is not Alternation


class _Ending(NamedTuple):
    """A summary of how a path through a subexpression ends."""

    has_char: bool
    has_last_assertion: bool  # an assertion follows its last character


_EMPTY_PATH = frozenset([_Ending(False, False)])


def last_assertion_matters(root: Node) -> bool:
    """Return whether two paths to the same end could differ in having a trailing assertion."""
    endings = _endings(root)
    return len(endings) > len({ending.has_char for ending in endings})


def _endings(node: Node) -> Set[_Ending]:
    if type(node) is Group:
        return _endings(node.body)
    if type(node) is Alternation:
        return {ending for branch in node.branches for ending in _endings(branch)}
    if type(node) is Repeat:
        once = _endings(node.body)
        several = once if node.most == 1 else once | _concatenate(once, once)
        return several if node.least else several | _EMPTY_PATH
    if type(node) is Concat:
        endings: Set[_Ending] = _EMPTY_PATH
        for piece in reversed(node.pieces):
            if all(ending.has_char for ending in endings):
                break
            endings = _concatenate(_endings(piece), endings)
        return endings
    if type(node) is Assertion:
        return {_Ending(False, True)}
    plain = {_Ending(True, False)}
    return plain | _EMPTY_PATH if type(node) is Backref else plain


def _concatenate(firsts: Set[_Ending], seconds: Set[_Ending]) -> Set[_Ending]:
    return {
        second
        if second.has_char
        else _Ending(first.has_char, first.has_last_assertion or second.has_last_assertion)
        for first in firsts
        for second in seconds
    }


def _skips_a_group(body: Node) -> bool:
    """Return whether an iteration can skip a group, leaving it with an earlier iteration's span."""
    return any(
        (type(node) is Alternation or (type(node) is Repeat and not node.least))
        and tree.has_groups(node)
        for node in tree.walk(body)
    )
