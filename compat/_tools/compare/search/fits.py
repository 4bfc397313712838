"""Find the modules that fit the evidence: stock ones first, and altered ones if none does."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.tally import Tally, advance, in_order
from compat._tools.compare.observe.evidence import Evidence, Observation, Origin, Recorded
from compat._tools.compare.search import proposals
from compat._tools.compare.search.greedy import Greedy, thinned

_ROUNDS_ON_A_TRACE = 3  # Each adds the lines on which the last one's result failed.
_FAILING_LINES = 100  # of each module


def search(
    evidence: Evidence,
    candidates: Sequence[Candidate],
    learn: Callable[[], list[Tally]],
    may_alter: bool,
    show: Callable[[str], None],
) -> list[Tally]:
    """Return a tally for each candidate, and for any better one that is found, the best first.

    `learn` returns the tally of what the target's answers to generated calls teach, if anything.
    """
    tallies = [Tally(candidate, evidence) for candidate in candidates]
    advance(tallies, evidence, show)
    # A trace exercises little of a library, so its C files are learned from even if a module fits.
    if evidence.trace or not any(tally.fits for tally in tallies):
        learned = learn()
        tallies = learned + [
            t for t in tallies if t.candidate not in (x.candidate for x in learned)
        ]
        advance(learned, evidence, show)
    for _ in range(_ROUNDS_ON_A_TRACE if evidence.trace else 0):
        better = _with_options(tallies, evidence, may_alter) - {t.candidate for t in tallies}
        tallies += (Tally(candidate, evidence) for candidate in sorted(better, key=repr))
        advance(tallies, evidence, show)
        if not better:
            break
    if evidence.origin is Origin.ODD and tallies[0].is_learned:  # It has beaten the others already.
        advance(tallies[:1], evidence, show, math.inf)
        return in_order(tallies)
    if not any(tally.is_complete for tally in tallies):
        advance(in_order(tallies)[:1], evidence, show, math.inf)
    advance(tallies, evidence, show, min((t.cost for t in tallies if t.is_complete), default=0))
    return in_order(tallies)


def _with_options(tallies: Sequence[Tally], evidence: Evidence, may_alter: bool) -> set[Candidate]:
    """Return the candidates with what a trace's failing calls, or else its probes, suggest."""
    trace, fitting = evidence.trace, [tally for tally in tallies if tally.fits]
    assert trace
    if any(tally.is_learned or not tally.failed_probes for tally in fitting):
        return set()
    lines = [*trace.sample]
    for tally in () if fitting else tallies:
        differences = thinned([*tally.earliest, *tally.smallest.values()], _FAILING_LINES)
        lines += (found.line for found in differences if found.line)
    sample: list[Observation] = [
        Recorded(trace, [x]) for x in {x["line"]: x for x in lines}.values()
    ]
    if fitting:
        sample += evidence.probes
    improved = set()
    for tally in fitting or tallies:
        greedy = Greedy(evidence, sample, tally.candidate)
        greedy.improve(
            lambda now: proposals.for_a_trace(now.candidate, trace, may_alter, bool(fitting))
        )
        greedy.prune(keeps_syntax=bool(trace.syntax))
        improved.add(greedy.candidate)
    return improved
