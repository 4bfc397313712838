"""Check that the target is called correctly, with calls that every regex library gets right."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from typing import Any, NamedTuple

from compat._tools.building.variables import Variable
from compat._tools.compare import switches
from compat._tools.compare.runner import Runner
from compat._tools.compare.switches import BASIC_PROBE, BASIC_RESULTS, State
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.probes import Trial


class Symptom(Enum):
    """How a target fails the basic probe. A tuple is its results for `a` on the four subjects."""

    INVERTED = (0, 1, 0, 0)
    ANCHORED = (1, 0, 0, 1)
    ANCHORED_AT_BOTH_ENDS = (1, 0, 0, 0)
    SKIPS_A_CHARACTER = (0, 0, 1, 0)
    MATCHES_EVERYTHING = (1, 1, 1, 1)
    MATCHES_NOTHING = (0, 0, 0, 0)
    OTHER_RESULTS = "other results"
    WRONG_SPAN = "wrong span"
    REJECTS = "rejects"
    CRASHES = "crashes"


class WronglyCalled(Exception):
    """The target does not answer as any regex library would. `detail` is what it gave."""

    def __init__(self, symptom: Symptom, detail: Any = None) -> None:
        super().__init__(symptom.name)
        self.symptom, self.detail = symptom, detail


class Harness(NamedTuple):
    """What the first probes found out about calling the target."""

    interface: Comparable
    aspects: frozenset[str]  # those that it shows
    missing_flags: Sequence[str] = ()
    state: State = State()

    def can_run(self, trial: Trial) -> bool:
        return not any(flag in self.missing_flags for flag in trial.flags)


def check(runner: Runner, parameters: Sequence[Variable], missing_flags: Sequence[str]) -> Harness:
    """Give the extra parameters values with which the target works, or raise WronglyCalled."""
    switches.choose_parameters(runner, parameters)
    answer = runner.answer(BASIC_PROBE)
    if runner.crashes:
        raise WronglyCalled(Symptom.CRASHES, runner.crashes[0])
    if answer is None:
        raise WronglyCalled(Symptom.REJECTS)
    if (found := [seen["found"] for seen in answer]) != BASIC_RESULTS:
        symptoms = (symptom for symptom in Symptom if symptom.value == (*found,))
        raise WronglyCalled(next(symptoms, Symptom.OTHER_RESULTS), found)
    aspects = {*answer[0]}
    if not (spans := answer[2].get("spans")):
        aspects.discard("spans")
    elif spans[0] != [1, 2]:
        raise WronglyCalled(Symptom.WRONG_SPAN, spans[0])
    return Harness(runner.interface, frozenset(aspects), missing_flags)
