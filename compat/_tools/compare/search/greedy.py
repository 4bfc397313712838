"""The one greedy search. It tries one change at a time, and keeps it if it lowers the cost."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TypeVar

from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.judge import Judge
from compat._tools.compare.observe.evidence import Evidence, Observation
from compat._tools.compare.patterns import tokens_of
from compat._tools.compare.search.proposals import Change, removals

_SCREEN = 15  # of the costliest observations and of the others. A change must gain on one of them.
_ROUNDS = 2  # The second undoes a change that only made up for a missing one.

_T = TypeVar("_T")


class Greedy:
    """A candidate with its cost on each observation, which changes are tried against."""

    def __init__(self, evidence: Evidence, start: Candidate) -> None:
        self.evidence, self.observations, self.candidate = evidence, [*evidence.observations], start
        self._costs = [*map(Judge(start, evidence).cost, self.observations)]

    @property
    def cost(self) -> int:
        return sum(self._costs)

    @property
    def failing(self) -> list[Observation]:
        return [o for o, cost in zip(self.observations, self._costs, strict=True) if cost]

    def improve(self, changes: Callable[[Candidate, set[str]], Iterable[Change]]) -> None:
        """Try the changes for the candidate, and for the tokens of the patterns that it fails."""
        last_kept = None
        for _ in range(_ROUNDS):
            before, stop = self.candidate, last_kept
            tokens = {token for o in self.failing for token in tokens_of(o.trial.pattern)}
            for number, change in enumerate(changes(before, tokens)):
                # From `stop` on, the last round tried every change on this very candidate.
                if not self.cost or (number == stop and self.candidate == before):
                    return
                if self.attempt(change):
                    last_kept = number
            if self.candidate == before:
                return

    def prune(self) -> None:
        """Drop each alteration that no observation needs."""
        for removal in removals(self.candidate, self.evidence.trace):
            self.attempt(removal, keeps_a_tie=True)

    def attempt(self, change: Change, keeps_a_tie: bool = False) -> bool:
        """Make the change if it lowers the cost, and return whether it did."""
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
        if not keeps_a_tie and all(
            gain_on(i) <= 0 for i in (*costliest, *thinned(failing, _SCREEN))
        ):
            return False
        # This is the most that it can still gain. Most changes use it up long before the end.
        within_reach = sum(self._costs[index] for index in failing) + keeps_a_tie
        for index in dict.fromkeys([*costs, *costliest, *affected]):
            within_reach += gain_on(index) - self._costs[index]
            if within_reach <= 0:
                return False
        self.candidate = proposal
        for index, cost in costs.items():
            self._costs[index] = cost
        return True

    def _affected_by(self, change: Change) -> Sequence[int]:
        if change.token is None:
            return range(len(self.observations))
        return self._by_token.get((change.token, change.is_in_templates), ())

    @cached_property
    def _by_token(self) -> dict[tuple[str, bool], list[int]]:
        """The observations that have each token in their pattern, or else in their template."""
        by_token: dict[tuple[str, bool], list[int]] = {}
        for index, observation in enumerate(self.observations):
            pattern, _, _, template = observation.trial
            for text, is_a_template in (pattern, False), (template, True):
                for token in {*tokens_of(text)}:
                    by_token.setdefault((token, is_a_template), []).append(index)
        return by_token


def thinned(items: Sequence[_T], most: int) -> list[_T]:
    return [*items[:: len(items) // most + 1]]
