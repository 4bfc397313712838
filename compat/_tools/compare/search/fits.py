"""Find the modules that fit the evidence: stock ones first, and altered ones if none does."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from compat._base.catalog import libraries_with
from compat._syntax.languages import COMMANDS
from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.tally import Contest
from compat._tools.compare.observe.evidence import Evidence, Observation, Origin, Recorded
from compat._tools.compare.observe.generated import GeneratedCalls
from compat._tools.compare.search import learning, proposals
from compat._tools.compare.search.greedy import Greedy
from compat._tools.compare.target.runner import CannotRun
from compat._tools.trace.reader import Trace

_ROUNDS_ON_A_TRACE = 4  # Each goes on from the last one's results, and the lines that they failed.
_FAILING_LINES = 100  # of each module


def search(
    contest: Contest, dialect: str | None, calls: GeneratedCalls | None, is_the_same_build: bool
) -> None:
    """Enter each of our modules that is worth judging. With a dialect, none is altered."""
    trace = contest.evidence.trace
    contest.enter(_stock_modules(contest.evidence, dialect))
    # A trace exercises little of a library, so then it learns even if a module fits.
    if calls and not dialect and (trace or not contest.fitting()):
        with suppress(CannotRun):  # A generated pattern must not take away the user's verdict.
            _learn(contest, calls, is_the_same_build)
    if trace:
        _try_options(contest, trace, may_alter=not dialect)


def with_meanings(users: Candidate, evidence: Evidence, show: Callable[[str], None]) -> Candidate:
    """Give the user's module what a trace's extra parameters mean, which is found on our own."""
    if not (evidence.trace and evidence.trace.keys & {"compile_extra", "extra"}):
        return users
    search(ours := Contest(evidence, show), None, None, False)
    return users._replace(meanings=ours.finish()[0].candidate.meanings)


def _stock_modules(evidence: Evidence, dialect: str | None) -> list[Candidate]:
    """Return our modules for the interface, with any syntax that the traced program set."""
    names = [library.name for library in libraries_with(evidence.interface.name)]
    if dialect in COMMANDS:
        longest = True if evidence.interface.shows_spans else None
        return [Candidate(names[0]).with_(dialect=dialect, longest=longest)]
    syntax = evidence.trace.syntax if evidence.trace else 0
    names = [dialect.partition("-")[0]] if dialect else names
    return [Candidate(name, syntax=syntax if name == "glibc" else 0) for name in names]


def _learn(contest: Contest, calls: GeneratedCalls, is_the_same_build: bool) -> None:
    """Judge what the target's answers to generated calls teach."""
    evidence = contest.evidence
    if not evidence.is_generated:
        calls.avoid_what_varies()
    if evidence.trace and calls.new_evidence(Origin.ODD, calls.short_trials).state.unknown:
        is_the_same_build = False  # The program may have set that variable otherwise.
    judge = learning.learn(calls, () if evidence.trace else evidence.observations())
    contest.enter([judge.candidate])
    tally = contest.tallies[judge.candidate]
    tally.is_learned = is_the_same_build
    for lesson in () if evidence.is_generated else calls.lessons:
        tally.generated_differences += sum(not d.bug for d in judge.differences_in(lesson))


def _try_options(contest: Contest, trace: Trace, may_alter: bool) -> None:
    """Judge the modules again, with what the failing calls suggest, or else the probes."""
    for _ in range(_ROUNDS_ON_A_TRACE):
        fitting = contest.fitting()
        if any(tally.is_learned or not tally.failed_probes for tally in fitting):
            return
        lines = {line["line"]: line for line in trace.sample}
        for tally in contest.tallies.values():
            failed = [d.line for d in (*tally.earliest, *tally.smallest.values()) if d.line]
            lines |= {line["line"]: line for line in failed[:: len(failed) // _FAILING_LINES + 1]}
        sample: list[Observation] = [Recorded(trace, [line]) for line in lines.values()]
        sample += contest.evidence.probes if fitting else ()
        searches = [Greedy(tally.judge, sample) for tally in fitting or contest.tallies.values()]
        for greedy in searches:
            start = greedy.judge.candidate
            greedy.improve(proposals.for_a_trace(trace, may_alter, bool(fitting), start))
            greedy.prune()
        if contest.tallies.keys() >= {greedy.judge.candidate for greedy in searches}:
            return
        contest.enter([greedy.judge.candidate for greedy in searches])
