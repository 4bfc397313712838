"""Find the modules that fit the evidence: stock ones first, and altered ones if none does."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from compat._base.catalog import libraries_with
from compat._syntax.languages import COMMANDS
from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.tally import Tally, advance, in_order
from compat._tools.compare.observe.evidence import Evidence, Origin, Recorded
from compat._tools.compare.observe.generated import GeneratedCalls
from compat._tools.compare.search import learning, proposals
from compat._tools.compare.search.greedy import Greedy, thinned
from compat._tools.compare.target.runner import CannotRun
from compat._tools.trace.reader import Trace

_ROUNDS_ON_A_TRACE = 3  # Each adds the lines on which the last one's result failed.
_FAILING_LINES = 100  # of each module


def search(
    evidence: Evidence,
    dialect: str | None,
    calls: GeneratedCalls | None,
    is_the_programs_build: bool,
    show: Callable[[str], None],
) -> list[Tally]:
    """Return a tally for each of our modules that is worth judging, with the best first."""
    contest = _Contest(evidence, show, may_alter=not dialect)
    contest.judge(_stock_modules(evidence, dialect))
    if calls:
        contest.learn(calls, is_the_programs_build)
    if evidence.trace:
        contest.try_options(evidence.trace)
    return contest.ranked()


def judge_users_module(
    candidate: Candidate, evidence: Evidence, show: Callable[[str], None]
) -> list[Tally]:
    """Judge the module as it is. What a trace's extra parameters mean is found on our own."""
    if evidence.trace and evidence.trace.keys & {"compile_extra", "extra"}:
        ours = search(evidence, None, None, False, show)[0]
        candidate = candidate._replace(meanings=ours.candidate.meanings)
    contest = _Contest(evidence, show, may_alter=False)
    contest.judge([candidate])
    return contest.ranked()


def _stock_modules(evidence: Evidence, dialect: str | None) -> list[Candidate]:
    """Return our modules for the interface, with any syntax that the traced program set."""
    names = [library.name for library in libraries_with(evidence.interface.name)]
    if dialect in COMMANDS:
        longest = True if evidence.interface.shows_spans else None
        return [Candidate(names[0]).with_(dialect=dialect, longest=longest)]
    syntax = evidence.trace.syntax if evidence.trace else 0
    names = [dialect.partition("-")[0]] if dialect else names
    return [Candidate(name, syntax=syntax if name == "glibc" else 0) for name in names]


class _Contest:
    """Collects a tally for each module that is worth judging."""

    def __init__(self, evidence: Evidence, show: Callable[[str], None], may_alter: bool) -> None:
        self._evidence, self._show, self._may_alter = evidence, show, may_alter
        self._tallies: dict[Candidate, Tally] = {}

    def judge(self, candidates: Iterable[Candidate]) -> None:
        """Judge each new candidate, until it is clear that it does not fit."""
        for candidate in candidates:
            if candidate not in self._tallies:
                self._tallies[candidate] = Tally(candidate, self._evidence)
        advance(self._tallies.values(), self._evidence, self._show)

    def learn(self, calls: GeneratedCalls, is_the_programs_build: bool) -> None:
        """Judge what the target's answers to generated calls teach, if no module fits.

        A trace exercises little of a library, so then it learns even if one does.
        """
        evidence = self._evidence
        if not self._may_alter or (self._fitting() and not evidence.trace):
            return
        with suppress(CannotRun):  # A generated pattern must not take away the user's verdict.
            if evidence.trace and calls.new_evidence(Origin.ODD, calls.short_trials).state.unknown:
                is_the_programs_build = False
            accepted = (trial for o in evidence.observations for trial in o.accepted())
            judge = learning.learn(calls, accepted, self._show)
            learned, lessons = judge.candidate, judge.evidence
            self.judge([learned])
            tally = self._tallies[learned]
            tally.is_learned = is_the_programs_build
            if not evidence.is_generated:
                on_lessons = Tally(learned, lessons)
                advance([on_lessons], lessons, self._show, math.inf)
                tally.generated_differences = on_lessons.differences

    def try_options(self, trace: Trace) -> None:
        """Judge the modules again, with what the failing calls suggest, or else the probes."""
        for _ in range(_ROUNDS_ON_A_TRACE):
            fitting = self._fitting()
            if any(tally.is_learned or not tally.failed_probes for tally in fitting):
                return
            probes = self._evidence.probes if fitting else ()
            sample = replace(self._evidence, observations=[*self._sample_of(trace), *probes])
            changes = partial(proposals.for_a_trace, trace, self._may_alter, bool(fitting))
            better = []
            for tally in fitting or self._tallies.values():
                greedy = Greedy(sample, tally.candidate)
                greedy.improve(changes)
                better.append(greedy.judge.candidate)
            if self._tallies.keys() >= {*better}:
                return
            self.judge(better)

    def ranked(self) -> list[Tally]:
        """Return the tallies with the best first, which has been judged on every observation."""
        tallies, evidence = in_order(self._tallies.values()), self._evidence
        if learned := [tally for tally in tallies if tally.is_learned and evidence.is_generated]:
            advance(learned, evidence, self._show, math.inf)  # It has beaten the others already.
        else:
            advance(tallies[:1], evidence, self._show, math.inf)
            advance(tallies, evidence, self._show, bound=tallies[0].cost)
        return in_order(tallies)

    def _fitting(self) -> list[Tally]:
        return [tally for tally in self._tallies.values() if tally.fits]

    def _sample_of(self, trace: Trace) -> list[Recorded]:
        """Return some lines of the trace, with some of those on which each module fails."""
        lines = {line["line"]: line for line in trace.sample}
        for tally in self._tallies.values():
            differences = thinned([*tally.earliest, *tally.smallest.values()], _FAILING_LINES)
            lines |= {found.line["line"]: found.line for found in differences if found.line}
        return [Recorded(trace, [line]) for line in lines.values()]
