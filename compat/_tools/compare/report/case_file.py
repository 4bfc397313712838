"""Write a target's answers as a case file, so that a port's tests need no C."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from compat._base.catalog import library_of
from compat._tools.compare.judge.tally import Tally
from compat._tools.compare.judge.verdict import Comparison
from compat._tools.compare.observe.evidence import Answered, Evidence, Recorded
from compat._tools.conform.cases import FORMATS
from compat._tools.interfaces.common.calls import ANY_RESULT, Step
from compat._tools.interfaces.common.trials import PREVIOUS_PATTERN

_MAX_GENERATED = 1000  # patterns
_SHORT_TRACE = 1000  # calls
_LINES_PER_CASE = 100


def pieces(result: Comparison, source: str) -> Iterator[str]:
    """Yield the file's text in pieces, with each case on a line of its own."""
    evidence, best = result.evidence, result.tallies[0]
    head: dict[str, Any] = {
        "format": max(FORMATS),
        "interface": evidence.interface.name,
        "source": f"the answers of {source}, as regexp-compat compare saw them",
    }
    if result.is_undecided or not library_of(best.candidate.module_name):
        head["module"] = None  # No module of ours is known to be the right one.
    else:
        options, alterations = best.candidate.options_and_alterations(evidence.interface)
        head |= {"module": best.candidate.module_name, "options": options}
        head |= {"alterations": alterations} if alterations else {}
    clause = {"id": "saved", "statement": "It answers as the C did.", "cases": ["CASES"]}
    before, _, after = json.dumps(head | {"clauses": [clause]}, indent=2).rpartition('"CASES"')
    yield before
    for number, steps in enumerate(filter(None, _cases(evidence, best)), 1):
        separator = ",\n        " if number > 1 else ""
        yield separator + json.dumps({"name": str(number), "calls": steps})
    yield after + "\n"


def _cases(evidence: Evidence, best: Tally) -> Iterator[list[Step]]:
    """Yield the calls of each case: all of the user's, or a sample of the generated ones."""
    stride = max(best.judged // _MAX_GENERATED, 1) if evidence.is_generated else 1
    for number, observation in enumerate(evidence.observations()):
        if isinstance(observation, Recorded):
            # A case ends at its first difference, so a short trace also gets one for each call.
            is_short = 1 < evidence.calls <= _SHORT_TRACE
            for size in (_LINES_PER_CASE, 1) if is_short else (_LINES_PER_CASE,):
                for start in range(0, observation.calls, size):
                    part = Recorded(observation.trace, observation.lines[start : start + size])
                    steps = part.plan(best.candidate.meanings).steps
                    yield [step for step in steps if step.name not in best.judge.unsupported]
        elif number % stride == 0:
            yield [*_steps(observation, best)]


def _steps(observation: Answered, best: Tally) -> Iterator[Step]:
    """Yield the calls that the judge made, unless they need a switch or show a known bug."""
    (trial, answer, _), evidence = observation, best.judge.evidence
    interface, shown = evidence.interface, evidence.aspects & best.aspects
    has_a_switch_on = any(flag in evidence.state.switches for flag in trial.flags)
    if has_a_switch_on or any(found.bug for found in best.judge.differences_in(observation)):
        return
    if not trial.pattern or interface.has_current_pattern:
        previous = interface.compile_step(PREVIOUS_PATTERN, trial.flags, accepted=True)
        yield previous._replace(expected=ANY_RESULT)
    yield interface.compile_step(trial.pattern, trial.flags, accepted=answer is not None)
    for subject, seen in zip(trial.subjects, answer or (), strict=False):
        yield from interface.observed_steps(subject, trial, {a: seen[a] for a in shown & {*seen}})
