"""Check that the target is called correctly, with calls that every regex library gets right."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from itertools import product
from typing import Any

from compat._tools.building.variables import Variable
from compat._tools.compare.target.runner import Runner
from compat._tools.interfaces.common.trials import TEMPLATE_ASPECTS, Trial

BASIC_TRIAL, BASIC_RESULTS = Trial("a", ["a", "b", "ba", "ab"], (), "x&"), [1, 0, 1, 1]


class Symptom(Enum):
    """How a target fails the basic trial. A tuple is its results for `a` on the four subjects."""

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


def check(runner: Runner, parameters: Sequence[Variable]) -> frozenset[str]:
    """Return the aspects of a search that the target shows, or raise WronglyCalled."""
    if parameters:
        _choose_values(runner, parameters)
    answer = runner.answer(BASIC_TRIAL)
    if runner.crashes:
        raise WronglyCalled(Symptom.CRASHES, runner.crashes[0])
    if answer is None:
        raise WronglyCalled(Symptom.REJECTS)
    if (found := [seen["found"] for seen in answer]) != BASIC_RESULTS:
        symptoms = (symptom for symptom in Symptom if symptom.value == (*found,))
        raise WronglyCalled(next(symptoms, Symptom.OTHER_RESULTS), found)
    if not (spans := answer[2].get("spans")):
        return frozenset(answer[0]) - {"spans"}
    if spans[0] != [1, 2]:
        raise WronglyCalled(Symptom.WRONG_SPAN, spans[0])
    return frozenset(answer[0])


def _choose_values(runner: Runner, parameters: Sequence[Variable]) -> None:
    """Set each extra parameter to 0 or 1, so that the target passes most of the basic trial."""

    def score_with(values: Sequence[int]) -> int:
        runner.settings[""] = [*map(Variable.write, parameters, values)]
        answer = runner.with_new_counters().answer(BASIC_TRIAL) or []
        if [seen["found"] for seen in answer] != BASIC_RESULTS:
            return 0
        texts = {str(text) for aspect, text in answer[0].items() if aspect in TEMPLATE_ASPECTS}
        return 1 + all(text.startswith("x") for text in texts) + (texts <= {"xa"})

    best = max(sorted(product([0, 1], repeat=len(parameters)), key=sum), key=score_with)
    runner.settings[""] = [*map(Variable.write, parameters, best)]
