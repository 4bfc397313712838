"""Compare a module's answers with a target's, and weigh the differences."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

from compat._tools.compare.candidates import Candidate, Module, NoAnswer
from compat._tools.compare.harness import Harness
from compat._tools.compare.known_bugs import KnownBugs
from compat._tools.compare.result import Difference, Fit
from compat._tools.interfaces.common.probes import Answer, Observation, Record, Trial

IsEveryday: TypeAlias = Callable[[Trial], bool]

# The one cost function. Each kind of mismatch outweighs any number of the next in practice.
_EVERYDAY_COST, ODD_COST, _ONE_SIDED_COST = 10**9, 10**5, 1
_EARLIEST = 12
_MAX_PATTERNS_KEPT = 5000


def cost_of(difference: Difference, subjects: int, is_everyday: bool) -> int:
    """Return the cost of one difference in a trial with that many subjects.

    A pattern costs at most as much as one that is wrong on every subject. So an operator that is
    wrong in an edge case costs less than leaving the operator out.
    """
    if difference.is_silent:
        return (_EVERYDAY_COST if is_everyday else ODD_COST) // max(subjects, 1)
    return _EVERYDAY_COST if is_everyday else _ONE_SIDED_COST


class Judge(NamedTuple):
    """Finds the differences between a module's answers and the target's."""

    harness: Harness
    module: Module
    known_bugs: KnownBugs

    def answer(self, trial: Trial) -> Answer:
        """Return the module's answer, with the option that the trial's switch stands for."""
        if switch := self.harness.state.switch_on_in(trial):
            return self.module.answer(trial._replace(flags=trial.flags[:-1]), switch.option)
        return self.module.answer(trial)

    def differences_in(self, record: Record) -> Iterator[Difference]:
        trial, theirs = record
        try:
            ours = self.answer(trial)
        except NoAnswer as failure:
            yield Difference(trial.on(*trial.subjects[:1]), "limit", "an answer", str(failure))
            return
        if ours == theirs:
            return
        if theirs is None or ours is None:
            bug = self.known_bugs.explaining(trial.on(), ours is None)
            yield Difference(trial.on(), "taken", ours is None, theirs is None, bug)
            return
        for subject, seen, our in zip(trial.subjects, theirs, ours, strict=True):
            if seen != our and (aspect := self._first_to_differ(seen, our)):
                call = trial.on(subject)
                bug = self.known_bugs.explaining(call, seen)
                yield Difference(call, aspect, seen[aspect], our[aspect], bug)

    def cost(self, record: Record, is_everyday: bool) -> int:
        """Return the cost of a record's differences. Known bugs of the original cost nothing."""
        trial, answer = record
        differences = (found for found in self.differences_in(record) if not found.bug)
        is_everyday = is_everyday and answer is not None
        return sum(cost_of(found, len(trial.subjects), is_everyday) for found in differences)

    def _first_to_differ(self, seen: Observation, our: Observation) -> str | None:
        """Return the first aspect that both sides show and that differs."""
        shared = (aspect for aspect in seen if aspect in our and aspect in self.harness.aspects)
        return next((aspect for aspect in shared if seen[aspect] != our[aspect]), None)


class Tally:
    """Counts a module's differences as a run goes on. Its size is bounded, whatever the calls."""

    def __init__(self, is_everyday: IsEveryday, excuses_bugs: bool = False) -> None:
        self._is_everyday, self._excuses_bugs = is_everyday, excuses_bugs
        self.calls = self.cost = self.differences = self.silent = self.everyday = 0
        self.smallest: dict[tuple[str, bool, str], Difference] = {}  # for each pattern
        self.earliest: list[Difference] = []
        self.deliberate: Counter[str] = Counter()  # by the bug
        self.deliberate_examples: dict[str, Difference] = {}
        self.lacks: set[str] = set()  # what only the target has
        self.unchecked: set[str] = set()  # what only the module has

    def take(self, judge: Judge, record: Record) -> None:
        self.calls += 1 + len(record[1] or ())
        for difference in judge.differences_in(record):
            if difference.bug and self._excuses_bugs:
                self.deliberate[difference.bug] += 1
                _keep_smaller(self.deliberate_examples, difference.bug, difference)
            else:
                self.add(difference, len(record[0].subjects))

    def add(self, difference: Difference, subjects: int = 1, is_a_limit: bool = False) -> None:
        # Nobody has a pattern that the old library rejected.
        is_rejected = difference.aspect == "taken" and not difference.target
        is_everyday = not (is_rejected or is_a_limit) and self._is_everyday(difference.trial)
        difference = difference._replace(is_everyday=is_everyday)
        self.cost += cost_of(difference, subjects, is_everyday)
        self.differences += 1
        self.silent += difference.is_silent
        self.everyday += is_everyday
        if len(self.earliest) < _EARLIEST:
            self.earliest.append(difference)
        key = difference.trial.pattern, difference.is_silent, difference.trial.template
        if key in self.smallest or len(self.smallest) < _MAX_PATTERNS_KEPT:
            _keep_smaller(self.smallest, key, difference)

    @property
    def rank(self) -> tuple[int, ...]:
        """A key that sorts the best fit first."""
        return self.cost, len(self.lacks), self.deliberate.total()

    def result(self, candidate: Candidate | str, examples: list[Difference]) -> Fit:
        return Fit(
            candidate=candidate,
            calls=self.calls,
            differences=self.differences,
            silent=self.silent,
            everyday=self.everyday,
            patterns=len({pattern for pattern, _, _ in self.smallest}),
            deliberate=dict(self.deliberate.most_common()),
            deliberate_examples=dict(self.deliberate_examples),
            lacks=sorted(self.lacks),
            unchecked=sorted(self.unchecked),
            examples=examples,
        )


def _keep_smaller(kept: dict[Any, Difference], key: object, difference: Difference) -> None:
    if key not in kept or difference.size < kept[key].size:
        kept[key] = difference
