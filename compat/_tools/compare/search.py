"""Try one change to a candidate at a time, and keep it if it lowers the cost."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from compat._tools.compare.candidates import Candidate, OurModule
from compat._tools.compare.fits import Judge
from compat._tools.compare.harness import Harness
from compat._tools.compare.known_bugs import known_bugs_of
from compat._tools.interfaces.common.probes import TEMPLATE, Record

_SCREEN = 25  # of the costliest cases and of the others. A change must gain on one of them.
_SPOT_CHECKS = 150  # cases that a change must not spoil


class Case(NamedTuple):
    record: Record
    is_everyday: bool
    tokens: frozenset[str]


class Change(NamedTuple):
    """A proposal, and the tokens of the only patterns that it can affect, if those are known."""

    apply: Callable[[Candidate], Candidate]
    tokens: frozenset[str] | None = None
    is_about_templates: bool = False


class Search:
    """A candidate with its cost on each case, which changes are tried against."""

    def __init__(self, harness: Harness, cases: Sequence[Case], candidate: Candidate) -> None:
        self._harness, self._cases, self.candidate = harness, cases, candidate
        self._judged: Candidate | None = None
        self.refresh()

    def refresh(self) -> None:
        """Judge the candidate on every case, if it has changed since that was last done."""
        if self.candidate != self._judged:
            judge = self._judge_of(self.candidate)
            self._costs = [judge.cost(case.record, case.is_everyday) for case in self._cases]
            self._judged = self.candidate

    def copy(self) -> Search:
        twin = copy.copy(self)
        twin._costs = [*self._costs]
        return twin

    @property
    def cost(self) -> int:
        return sum(self._costs)

    @property
    def failing_share(self) -> float:
        return sum(map(bool, self._costs)) / len(self._costs)

    @property
    def fails_everyday(self) -> bool:
        return any(case.is_everyday for case in self._failing_cases())

    def _failing_cases(self) -> Iterator[Case]:
        return (case for case, cost in zip(self._cases, self._costs, strict=True) if cost)

    @cached_property
    def _by_token(self) -> dict[str, list[int]]:
        by_token: dict[str, list[int]] = {}
        for index, case in enumerate(self._cases):
            for token in case.tokens:
                by_token.setdefault(token, []).append(index)
        return by_token

    def failing_tokens(self) -> set[str]:
        return {token for case in self._failing_cases() for token in case.tokens}

    def attempt(self, change: Change, keeps_a_tie: bool = False, is_exact: bool = False) -> bool:
        """Make the change if it lowers the cost, and return whether it did.

        Unless `is_exact`, it is judged on a sample, and `cost` is a lower bound until `refresh`.
        """
        affected = self._affected_by(change)
        failing = [index for index in affected if self._costs[index]]
        if not (failing or keeps_a_tie):
            return False
        try:
            if (proposal := change.apply(self.candidate)) == self.candidate:
                return False
            judge = self._judge_of(proposal)
        except ValueError:  # It makes no sense for this module.
            return False
        costs: dict[int, int] = {}

        def gain_on(index: int) -> int:
            if index not in costs:
                case = self._cases[index]
                costs[index] = judge.cost(case.record, case.is_everyday)
            return self._costs[index] - costs[index]

        costliest = sorted(failing, key=self._costs.__getitem__)[-_SCREEN:]
        screen = [*costliest, *thinned(failing, _SCREEN)]
        if not keeps_a_tie and not any(gain_on(index) > 0 for index in screen):
            return False
        passing = [index for index in affected if not self._costs[index]]
        if not is_exact:
            passing = thinned(passing, _SPOT_CHECKS)
            failing = [*{*screen, *thinned(failing, _SPOT_CHECKS // 2)}]
        gain = sum(map(gain_on, failing)) + keeps_a_tie
        # From here on it can only lose. A stride meets every kind of case early.
        for index in (index for start in range(17) for index in passing[start::17]):
            if gain <= 0:
                return False
            gain += gain_on(index)
        if gain > 0:
            self.candidate = proposal
            # A cost that is out of date would count as a gain for whatever is tried next.
            for index in range(len(self._cases)) if change.tokens is None else affected:
                if self._costs[index]:
                    gain_on(index)
            for index, cost in costs.items():
                self._costs[index] = cost
        return gain > 0

    def _affected_by(self, change: Change) -> Sequence[int]:
        if change.tokens is not None:
            return sorted(
                {index for token in change.tokens for index in self._by_token.get(token, ())}
            )
        return self._template_cases if change.is_about_templates else range(len(self._cases))

    @cached_property
    def _template_cases(self) -> list[int]:
        """The cases with an unusual template, and a few that stand for all the others."""
        every_case = range(len(self._cases))
        unusual = [at for at in every_case if self._cases[at].record[0].template != TEMPLATE]
        return sorted({*unusual, *thinned(every_case, _SCREEN)})

    def _judge_of(self, candidate: Candidate) -> Judge:
        interface = self._harness.interface
        known_bugs = known_bugs_of(interface.name, candidate.library)
        return Judge(self._harness, OurModule(interface, candidate), known_bugs)


def thinned(items: Sequence[Any], most: int) -> list[Any]:
    return [*items[:: len(items) // most + 1]]
