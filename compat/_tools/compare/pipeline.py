"""Run a comparison: observe the old library, search for the modules that fit, and judge them."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from compat._tools.compare.judge import limits
from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.rebuilt import RebuiltCheck, check_rebuilt
from compat._tools.compare.judge.verdict import Comparison
from compat._tools.compare.observe import own_data, trace
from compat._tools.compare.observe.generated import GeneratedCalls
from compat._tools.compare.observe.own_data import OwnData
from compat._tools.compare.search.fits import judge_users_module, search
from compat._tools.compare.target.start import RunningTarget
from compat._tools.trace.reader import Trace


class Request(NamedTuple):
    """What the user gave. There is a target, a trace, or both."""

    target: RunningTarget | None
    trace: Trace | None
    data: OwnData | None
    dialect: str | None
    against: Candidate | None


def compare(request: Request, show: Callable[[str], None]) -> Comparison:
    target, rebuilt = request.target, RebuiltCheck()
    calls = GeneratedCalls(target, request.dialect, show) if target else None
    if request.trace:
        evidence = trace.observe(request.trace)
        rebuilt = check_rebuilt(request.trace, target) if target else rebuilt
    else:
        assert calls
        evidence = own_data.observe(request.data, calls, show) if request.data else calls.evidence()
        if evidence.gave_up or not evidence.searches:
            return Comparison(evidence, [])

    if request.against:
        tallies = judge_users_module(request.against, evidence, show)
    else:
        tallies = search(evidence, request.dialect, calls, not rebuilt.differences, show)

    if not (calls and evidence.is_generated):
        return Comparison(evidence, tallies, rebuilt=rebuilt)
    for observation in calls.riskier(evidence, tallies[0].judge.module.facts["library"]):
        tallies[0].take(observation)
    show("measuring its limits")
    return Comparison(evidence, tallies, limits.measure(calls, tallies[0]))
