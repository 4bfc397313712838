"""The one greedy search. It tries one change at a time, and keeps it if it lowers the cost."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from compat._tools.compare.judge.differences import WRONG_REJECTION_COST
from compat._tools.compare.judge.judge import Judge
from compat._tools.compare.observe.evidence import Observation
from compat._tools.compare.search.proposals import Change, removals

_COSTLIEST = 30


class Greedy:
    """A candidate with its cost on each observation, which changes are tried against."""

    def __init__(self, start: Judge, observations: Iterable[Observation]) -> None:
        self.judge, self.observations = start, [*observations]
        self._costs = [*map(start.cost, self.observations)]

    @property
    def cost(self) -> int:
        return sum(self._costs)

    def costliest(self) -> list[Observation]:
        order = sorted(range(len(self._costs)), key=self._costs.__getitem__)
        return [self.observations[at] for at in order[-_COSTLIEST:] if self._costs[at]]

    def add(self, observations: Sequence[Observation]) -> None:
        self.observations += observations
        self._costs += map(self.judge.cost, observations)

    def improve(self, changes: Iterable[Change]) -> None:
        for change in changes if self.cost else ():
            self._attempt(change, "", is_a_removal=False)

    def prune(self) -> None:
        """Drop each alteration that no observation needs."""
        for removal, text in removals(self.judge.candidate, self.judge.evidence.trace):
            self._attempt(removal, text, is_a_removal=True)

    def _attempt(self, change: Change, text: str, is_a_removal: bool) -> None:
        """Make a change if it gains on the calls that contain `text`. A removal may also tie."""
        try:
            judge = Judge(change(self.judge.candidate), self.judge.evidence)
        except ValueError:  # It makes no sense for this module.
            return
        trials = enumerate(observation.trial for observation in self.observations)
        affected = [at for at, trial in trials if text in trial.pattern or text in trial.template]
        # The new costs must stay within this. Most changes pass it long before the end.
        budget = sum(self._costs[at] for at in affected) - (0 if is_a_removal else 1)
        costs = self._costs.copy()
        for at in sorted(affected, key=costs.__getitem__, reverse=True):
            old, costs[at] = costs[at], judge.cost(self.observations[at])
            # Rejecting a pattern that the target accepts is no way to avoid a wrong answer on it.
            was_rejected, is_rejected = (cost == WRONG_REJECTION_COST for cost in (old, costs[at]))
            if is_a_removal and was_rejected and not is_rejected:
                continue
            budget -= costs[at] + (old if is_rejected and not was_rejected else 0)
            if budget < 0:
                return
        self.judge, self._costs = judge, costs
