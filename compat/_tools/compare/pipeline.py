"""Run a comparison: observe the old library, search for the modules that fit, and judge them."""

from __future__ import annotations

from collections.abc import Callable

from compat._tools.compare.judge import limits
from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.rebuilt import RebuiltCheck, check_rebuilt
from compat._tools.compare.judge.tally import Contest
from compat._tools.compare.judge.verdict import Comparison
from compat._tools.compare.observe import own_data, trace
from compat._tools.compare.observe.generated import GeneratedCalls
from compat._tools.compare.observe.own_data import OwnData
from compat._tools.compare.search import fits
from compat._tools.compare.target.start import RunningTarget
from compat._tools.trace.reader import Trace


def compare(
    target: RunningTarget | None,
    given: Trace | OwnData | None,
    dialect: str | None,
    against: Candidate | None,
    show: Callable[[str], None],
) -> Comparison:
    """Compare on what the user gave, or else on generated calls. Only a trace needs no target."""
    calls, rebuilt = GeneratedCalls(target, dialect, show) if target else None, RebuiltCheck()
    if isinstance(given, Trace):
        evidence = trace.observe(given)
        rebuilt = check_rebuilt(given, target) if target else rebuilt
    else:
        assert calls
        evidence = own_data.observe(given, calls) if given else calls.evidence()
        if evidence.gave_up or not evidence.searches:
            return Comparison(evidence, [])

    contest = Contest(evidence, show)
    if against:
        contest.enter([fits.with_meanings(against, evidence, show)])
    else:
        fits.search(contest, dialect, calls, is_the_same_build=not rebuilt.differences)
    tallies = contest.finish()

    if not (calls and evidence.is_generated):
        return Comparison(evidence, tallies, rebuilt=rebuilt)
    show("measuring its limits")
    return Comparison(evidence, tallies, limits.measure(calls, tallies[0]))
