"""Count each module's differences over all the observations, and rank the modules."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property
from typing import Any

from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.differences import AnswerPart, Difference
from compat._tools.compare.judge.judge import OPTIONAL, Judge
from compat._tools.compare.judge.modules import NoAnswer
from compat._tools.compare.observe.evidence import Evidence, Observation
from compat._tools.interfaces.common.trials import Flags, Trial

_ENOUGH_DIFFERENCES = 50  # After these, a module that is worse than the best is judged no further.
_EARLIEST = 12
_MAX_PATTERNS_KEPT = 5000


class Tally:
    """How one module fares. Its size is bounded, whatever the number of calls."""

    def __init__(self, candidate: Candidate, evidence: Evidence) -> None:
        self.candidate, self.judge = candidate, Judge(candidate, evidence)
        self.is_learned = False  # It is the best fit on generated calls too.
        self.generated_differences = 0  # Beside other evidence, these do not count.
        self.judged, self.is_complete = 0, False  # how many observations, and whether that is all
        self.calls = self.cost = self.differences = self.silent = self.everyday = 0
        self.reach: Counter[tuple[AnswerPart, bool]] = Counter()  # by the part, and by is_everyday
        self.languages: set[Flags] = set()  # those with a difference
        self.smallest: dict[tuple[str, bool, str], Difference] = {}  # for each pattern
        self.earliest: list[Difference] = []
        self.deliberate: Counter[str] = Counter()  # by the bug
        self.deliberate_examples: dict[str, Difference] = {}
        self.aspects = evidence.aspects  # those of a search that the module shows
        if not evidence.trace:
            with suppress(NoAnswer):
                (seen,) = self.judge.module.answer(Trial("a", ["a"])) or [{}]
                self.aspects = frozenset(seen) if seen.get("found") == 1 else self.aspects

    def take(self, observation: Observation) -> None:
        self.judged += 1
        self.calls += observation.calls
        for difference in self.judge.differences_in(observation):
            if difference.bug:
                self.deliberate[difference.bug] += 1
                _keep_smaller(self.deliberate_examples, difference.bug, difference)
            else:
                self.add(difference)

    def add(self, difference: Difference) -> None:
        self.cost += difference.cost
        self.differences += 1
        self.silent += difference.is_silent
        self.everyday += difference.is_everyday
        self.reach.update((part, difference.is_everyday) for part in difference.parts())
        self.languages.add(difference.trial.language)
        if len(self.earliest) < _EARLIEST:
            self.earliest.append(difference)
        key = difference.trial.pattern, difference.is_silent, difference.trial.template
        if key in self.smallest or len(self.smallest) < _MAX_PATTERNS_KEPT:
            _keep_smaller(self.smallest, key, difference)

    @property
    def lacks(self) -> list[str]:
        """The old library's functions and flags that the module does not have."""
        missing = {name for call, name in self.judge.unsupported.items() if call not in OPTIONAL}
        return sorted(missing | self.judge.evidence.aspects - self.aspects)

    @cached_property
    def failed_probes(self) -> list[Difference]:
        return [d for probe in self.judge.evidence.probes for d in self.judge.differences_in(probe)]

    @property
    def standing(self) -> tuple[float, ...]:
        """A key that sorts the best fit first. Modules with the same key are tied."""
        rate = self.cost / max(self.calls, 1)
        gaps = len(self.lacks), len(self.failed_probes), len(self.judge.unsupported)
        return not self.is_complete, rate, *gaps, not self.is_learned, self.deliberate.total()


class Contest:
    """Judges several modules on the same evidence, each only for as long as it may win."""

    def __init__(self, evidence: Evidence, show: Callable[[str], None]) -> None:
        self.evidence, self.show = evidence, show
        self.tallies: dict[Candidate, Tally] = {}

    def enter(self, candidates: Iterable[Candidate]) -> None:
        """Judge each new candidate, until it is clear that it does not fit."""
        self.tallies |= {c: Tally(c, self.evidence) for c in candidates if c not in self.tallies}
        self._advance(self.tallies.values(), bound=0)

    def fitting(self) -> list[Tally]:
        return [tally for tally in self.tallies.values() if not (tally.differences or tally.lacks)]

    def finish(self) -> list[Tally]:
        """Judge the best module on every observation, and return the tallies with it first."""
        tallies = self._in_order()
        learned = [tally for tally in tallies if tally.is_learned and self.evidence.is_generated]
        self._advance(learned or tallies[:1], bound=math.inf)
        if not learned:  # A learned module has beaten the others already. Any other has yet to.
            self._advance(tallies, bound=tallies[0].cost)
        return self._in_order()

    def _in_order(self) -> list[Tally]:
        return sorted(self.tallies.values(), key=lambda t: (t.standing, t.candidate.size))

    def _advance(self, tallies: Iterable[Tally], bound: float) -> None:
        """Go on judging, in one pass. A module stops at many differences that cost over `bound`."""

        def may_win(tally: Tally) -> bool:
            is_hopeless = tally.differences >= _ENOUGH_DIFFERENCES and tally.cost > bound
            return not (tally.is_complete or is_hopeless or tally.judge.module.has_given_up)

        running = [*filter(may_win, tallies)]
        for number, observation in enumerate(self.evidence.observations() if running else ()):
            for tally in running:
                if tally.judged == number:
                    tally.take(observation)
            if not (running := [*filter(may_win, running)]):
                break
            self.show(f"judging {running[0].candidate.module_name}, on {running[0].calls:,} calls")
        for tally in running:
            tally.is_complete = True


def _keep_smaller(kept: dict[Any, Difference], key: object, difference: Difference) -> None:
    if key not in kept or difference.sort_key < kept[key].sort_key:
        kept[key] = difference
