"""The one greedy search. It tries one change at a time, and keeps it if it lowers the cost."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TypeVar

from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.judge import Judge
from compat._tools.compare.observe.evidence import Evidence, Observation
from compat._tools.compare.patterns import tokens_of
from compat._tools.compare.search.proposals import Change, removals
from compat._tools.interfaces.common.trials import TEMPLATE

_SCREEN = 25  # of the costliest observations and of the others. A change must gain on one of them.
_SPOT_CHECKS = 150  # observations that a change must not spoil
_ROUNDS = 3

_T = TypeVar("_T")


class Greedy:
    """A candidate with its cost on each of some observations, which changes are tried against."""

    def __init__(self, evidence: Evidence, observations: Sequence[Observation], start: Candidate):
        self.evidence, self.observations, self.candidate = evidence, observations, start
        self._judged: Candidate | None = None
        self.refresh()

    def refresh(self) -> None:
        """Judge the candidate on every observation, if it has changed since that was last done."""
        if self.candidate != self._judged:
            self._costs = [*map(Judge(self.candidate, self.evidence).cost, self.observations)]
            self._judged = self.candidate

    @property
    def cost(self) -> int:
        return sum(self._costs)

    @property
    def failing(self) -> list[Observation]:
        return [o for o, cost in zip(self.observations, self._costs, strict=True) if cost]

    def improve(
        self,
        changes: Callable[[Greedy], Iterable[Change]],
        rounds: int = _ROUNDS,
        is_exact: bool = True,
    ) -> None:
        """Try every change, for some rounds. If samples have misled one, the next is exact."""
        for _ in range(rounds):
            before, cost_before = self.candidate, self.cost
            for change in changes(self):
                if not self.cost:
                    break
                self.attempt(change, is_exact=is_exact)
            if self.candidate == before:
                return
            self.refresh()
            is_exact = is_exact or self.cost >= cost_before

    def pruned(self, keeps_syntax: bool = False) -> Greedy:
        """Drop each alteration that no observation needs. It tries a sample first, for speed."""
        lean = copy.copy(self)
        lean._costs = [*self._costs]
        changes = removals(self.candidate, keeps_syntax)
        idle = [removal for removal in changes if lean.attempt(removal, keeps_a_tie=True)]
        lean.refresh()
        if lean.cost <= self.cost:
            return lean
        for removal in idle:
            self.attempt(removal, keeps_a_tie=True, is_exact=True)
        return self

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
            judge = Judge(proposal, self.evidence)
        except ValueError:  # It makes no sense for this module.
            return False
        costs: dict[int, int] = {}

        def gain_on(index: int) -> int:
            if index not in costs:
                costs[index] = judge.cost(self.observations[index])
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
        # From here on it can only lose. A stride meets every kind of pattern early.
        for index in (index for start in range(17) for index in passing[start::17]):
            if gain <= 0:
                return False
            gain += gain_on(index)
        if gain > 0:
            self.candidate = proposal
            # A cost that is out of date would count as a gain for whatever is tried next.
            for index in range(len(self._costs)) if change.token is None else affected:
                if self._costs[index]:
                    gain_on(index)
            for index, cost in costs.items():
                self._costs[index] = cost
        return gain > 0

    def _affected_by(self, change: Change) -> Sequence[int]:
        if change.token is not None:
            return self._by_token.get(change.token, ())
        return self._with_templates if change.is_about_templates else range(len(self._costs))

    @cached_property
    def _by_token(self) -> dict[str, list[int]]:
        by_token: dict[str, list[int]] = {}
        for index, observation in enumerate(self.observations):
            for token in {*tokens_of(observation.trial.pattern)}:
                by_token.setdefault(token, []).append(index)
        return by_token

    @cached_property
    def _with_templates(self) -> list[int]:
        """The observations with an unusual template, and a few that stand for all the others."""
        unusual = [at for at, o in enumerate(self.observations) if o.trial.template != TEMPLATE]
        return sorted({*unusual, *thinned(range(len(self.observations)), _SCREEN)})


def thinned(items: Sequence[_T], most: int) -> list[_T]:
    return [*items[:: len(items) // most + 1]]
