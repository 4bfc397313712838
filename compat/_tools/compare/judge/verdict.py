"""Decide the verdict, which is the exit status, and whether any code is recommended."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, IntEnum, auto
from typing import NamedTuple

from compat._tools.compare.judge.limits import Capacity
from compat._tools.compare.judge.rebuilt import RebuiltCheck
from compat._tools.compare.judge.tally import Tally
from compat._tools.compare.observe.evidence import Evidence

_FAR_SHARE = 0.1  # of the calls. A fit that differs on more is not worth recommending.


class Verdict(IntEnum):
    NO_DIFFERENCE, DIFFERS, NONE = range(3)


class Doubt(Enum):
    """Why there is no verdict."""

    GAVE_UP = auto()
    NO_SEARCH = auto()
    UNSET_VARIABLE = auto()  # With it at zero, even the differences mean nothing.
    UNKNOWN_VARIABLE = auto()
    UNKNOWN_PARAMETER = auto()
    ERRATIC = auto()
    NO_SPANS = auto()
    LACKS_A_FUNCTION = auto()
    INCOMPLETE_TRACE = auto()
    UNKNOWN_FLAG = auto()


class Comparison(NamedTuple):
    """The evidence, and how each module fared on it."""

    evidence: Evidence
    tallies: Sequence[Tally]  # the best first. There are none if the target answered too little.
    capacities: Sequence[Capacity] = ()
    rebuilt: RebuiltCheck = RebuiltCheck()

    @property
    def verdict(self) -> Verdict:
        if self.doubt:
            return Verdict.NONE
        return Verdict.DIFFERS if self._has_differences else Verdict.NO_DIFFERENCE

    @property
    def doubt(self) -> Doubt | None:
        evidence, unknown = self.evidence, self.evidence.state.unknown
        if evidence.gave_up:
            return Doubt.GAVE_UP
        if self.tallies and self._has_differences and not evidence.state.unset:
            return None
        if evidence.varying or evidence.state.is_erratic:
            return Doubt.ERRATIC
        if evidence.trace and evidence.skipped:
            return Doubt.INCOMPLETE_TRACE
        if not evidence.searches:
            return Doubt.NO_SEARCH
        if evidence.trace and evidence.trace.unknown_flags:
            return Doubt.UNKNOWN_FLAG
        if evidence.state.unset:
            return Doubt.UNSET_VARIABLE
        if evidence.expects_spans and "spans" not in evidence.aspects:
            return Doubt.NO_SPANS
        if unknown:
            are_parameters = all(variable.is_parameter for variable in unknown)
            return Doubt.UNKNOWN_PARAMETER if are_parameters else Doubt.UNKNOWN_VARIABLE
        return Doubt.LACKS_A_FUNCTION if self.tallies[0].lacks else None

    @property
    def is_near(self) -> bool:
        """Whether the best fit is near enough, and sure enough, for its code to be of use."""
        is_near = self.tallies[0].differences <= _FAR_SHARE * self.evidence.calls
        return is_near and self.doubt not in (Doubt.UNSET_VARIABLE, Doubt.ERRATIC)

    @property
    def tied(self) -> list[Tally]:
        """The best fit of each library that the evidence cannot tell from the best, if several."""
        firsts: dict[str, Tally] = {}
        for tally in self.tallies:
            if tally.standing == self.tallies[0].standing:
                firsts.setdefault(tally.candidate.library, tally)
        return [*firsts.values()] if len(firsts) > 1 else []

    @property
    def is_undecided(self) -> bool:
        """Whether several modules give every answer, so that none is recommended."""
        return bool(self.tied) and not self.tallies[0].differences

    @property
    def _has_differences(self) -> bool:
        return bool(self.tallies[0].differences or self.evidence.crashes)
