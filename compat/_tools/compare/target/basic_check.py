"""Check that the target is called correctly, with calls that every regex library gets right."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from compat._tools.building.variables import Variable
from compat._tools.compare.target.runner import Crash, Runner
from compat._tools.interfaces.common.trials import TEMPLATE_ASPECTS, Answer, Trial

BASIC_TRIAL, BASIC_RESULTS = Trial("a", ["a", "b", "ba", "ab"], (), "x&"), [1, 0, 1, 1]


class WronglyCalled(Exception):
    """The target does not answer the basic trial as any regex library would."""

    def __init__(self, answer: Answer, crashes: Sequence[Crash]) -> None:
        self.answer, self.crashes = answer, crashes


def check(runner: Runner, parameters: Sequence[Variable]) -> frozenset[str]:
    """Return the aspects of a search that the target shows, or raise WronglyCalled."""
    if parameters:
        _choose_values(runner, parameters)
    answer = runner.answer(BASIC_TRIAL)
    if not answer or [seen["found"] for seen in answer] != BASIC_RESULTS:
        raise WronglyCalled(answer, runner.crashes)
    if not (spans := answer[2].get("spans")):
        return frozenset(answer[0]) - {"spans"}
    if spans[0] != [1, 2]:
        raise WronglyCalled(answer, [])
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
