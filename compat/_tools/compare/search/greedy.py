"""The one greedy search. It tries one change at a time, and keeps it if it lowers the cost."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.differences import WRONG_REJECTION_COST
from compat._tools.compare.judge.judge import Judge
from compat._tools.compare.observe.evidence import Observation
from compat._tools.compare.search.proposals import Change, removals

_COSTLIEST = 30
_ROUNDS = 2  # The second undoes a change that only made up for a missing one.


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

    def improve(self, changes: Callable[[Candidate], Iterable[Change]]) -> None:
        """Try the changes that are proposed for the candidate."""
        for _ in range(_ROUNDS):
            before = self.judge
            for change in changes(before.candidate) if self.cost else ():
                self._attempt(change, "", is_a_removal=False)
            if self.judge is before:
                break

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
        # This is the most that it can still gain. Most changes use it up long before the end.
        within_reach = sum(self._costs[at] for at in affected) + is_a_removal
        costs = self._costs.copy()
        for at in sorted(affected, key=costs.__getitem__, reverse=True):
            old, new = costs[at], judge.cost(self.observations[at])
            costs[at] = new
            # Rejecting a pattern that the target accepts is no way to avoid a wrong answer on it.
            if is_a_removal and old == WRONG_REJECTION_COST != new:
                new = 0
            elif not is_a_removal and new == WRONG_REJECTION_COST != old:
                new += old
            if (within_reach := within_reach - new) <= 0:
                return
        self.judge, self._costs = judge, costs
