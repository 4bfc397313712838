"""Run a comparison: observe the old library, search for the modules that fit, and judge them."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from compat._base.catalog import libraries_with
from compat._syntax.languages import COMMANDS
from compat._tools.compare.judge import limits
from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.rebuilt import RebuiltCheck, check_rebuilt
from compat._tools.compare.judge.tally import Tally
from compat._tools.compare.judge.verdict import Comparison
from compat._tools.compare.observe import own_data, trace
from compat._tools.compare.observe.evidence import Evidence, Origin
from compat._tools.compare.observe.generated import GeneratedCalls
from compat._tools.compare.observe.own_data import OwnData
from compat._tools.compare.search.fits import search
from compat._tools.compare.search.learning import learn
from compat._tools.compare.target.runner import CannotRun
from compat._tools.compare.target.start import RunningTarget
from compat._tools.interfaces.common.trials import Trial
from compat._tools.trace.reader import Trace


def compare(
    target: RunningTarget | None,
    recorded: Trace | None,
    data: OwnData | None,
    dialect: str | None,
    against: Candidate | None,
    show: Callable[[str], None],
) -> Comparison:
    """Judge our modules, or only the chosen one, on a trace, the user's data or generated calls."""
    calls = target and GeneratedCalls(target, dialect, show)
    may_alter, rebuilt = not (dialect or against), RebuiltCheck()
    if recorded:
        evidence = trace.observe(recorded)
        rebuilt = check_rebuilt(recorded, target) if target else rebuilt
    else:
        assert calls
        evidence = own_data.observe(data, calls, show) if data else calls.evidence()
        if evidence.gave_up or not evidence.searches:
            return Comparison(evidence, [])

    def learned() -> list[Tally]:
        if not (calls and may_alter):
            return []
        with suppress(CannotRun):  # A generated pattern must not take away the user's verdict.
            # A trace wins over a build of ours that may differ from the program's.
            state = calls.new_evidence(Origin.ODD, calls.short_trials).state if recorded else None
            is_trusted = not (rebuilt.differences or (state and state.unknown))
            return [Tally(learn(calls, _accepted(evidence), show), evidence, is_trusted)]
        return []

    candidates = [against] if against else _stock(evidence, dialect)
    tallies = search(evidence, candidates, learned, may_alter, show)
    if not calls or evidence.origin is not Origin.ODD:
        return Comparison(evidence, tallies, rebuilt=rebuilt)
    for observation in calls.riskier(evidence, tallies[0].judge.module.facts["library"]):
        tallies[0].take(observation)
    show("measuring its limits")
    return Comparison(evidence, tallies, limits.measure(calls, tallies[0]))


def _stock(evidence: Evidence, dialect: str | None) -> list[Candidate]:
    """Return our modules for the interface, with any syntax that the traced program set."""
    names = [library.name for library in libraries_with(evidence.interface.name)]
    if dialect in COMMANDS:
        longest = True if evidence.interface.shows_spans else None
        return [Candidate(names[0]).with_(dialect=dialect, longest=longest)]
    syntax = evidence.trace.syntax if evidence.trace else 0
    names = [dialect.partition("-")[0]] if dialect else names
    return [Candidate(name, syntax=syntax if name == "glibc" else 0) for name in names]


def _accepted(evidence: Evidence) -> list[Trial]:
    """Return each pattern that the old library was seen to accept, with its flags."""
    trials = (trial for observation in evidence.observations for trial in observation.accepted())
    return [*{(trial.pattern, trial.flags): trial.on() for trial in trials}.values()]
