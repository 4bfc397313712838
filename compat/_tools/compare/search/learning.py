"""Work out how a copy was altered, from its answers to the systematic and the everyday trials.

Each base gets the alterations that the target shows. The bases are ranked on a sample, and the
best are judged on all the lessons, which drops each alteration that no call needs.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache

from compat._base.catalog import LIBRARIES, libraries_with
from compat._syntax.languages import ALTERABLE
from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.differences import ODD_COST
from compat._tools.compare.judge.judge import Judge
from compat._tools.compare.judge.tally import Tally
from compat._tools.compare.observe.evidence import Answered, Evidence, Origin
from compat._tools.compare.observe.generated import GeneratedCalls
from compat._tools.compare.search.greedy import Greedy
from compat._tools.compare.search.proposals import NAMED_SYNTAXES, TargetProposals, context_bits
from compat._tools.interfaces.common.trials import Trial

_SAMPLE = 600  # observations, on which the bases are ranked


def learn(calls: GeneratedCalls, accepted: Iterable[Trial], show: Callable[[str], None]) -> Judge:
    """Return a judge of the best candidate on the lessons.

    `accepted` has more patterns that the target accepts, which no alteration may reject.
    """
    libraries = libraries_with(calls.interface.name)
    stock = [Candidate(library.name) for library in libraries if library.can_be_altered]
    # A bad change fails soonest on a mix.
    shuffled = random.Random(0).sample(calls.lessons, len(calls.lessons))
    lessons = Evidence(calls.interface, Origin.ODD, calls.target.aspects, shuffled)
    if not (stock and shuffled):
        return Judge(Candidate(libraries[0].name), lessons)
    calls.runner.target.close()  # An odd pattern may have damaged the library's memory.
    proposals = TargetProposals(calls.syntaxes, lessons)
    lacking = {base.library for base in stock if Tally(base, lessons).lacks}

    def merit(search: Greedy) -> tuple[int, bool, int]:
        # Among imperfect fits, each alteration counts as an odd pattern. Otherwise a remote base
        # with a long list of alterations would win by one edge case.
        size, library = search.judge.candidate.size, search.judge.candidate.library
        cost = search.cost * len(shuffled) // len(search.observations)
        return cost and cost + size * ODD_COST, library in lacking, size

    def started(base: Candidate) -> Greedy:
        show(f"altering {base.module_name}")
        return Greedy(replace(lessons, observations=shuffled[:_SAMPLE]), proposals.altered(base))

    @cache
    def finished(start: Greedy) -> Greedy:
        search = Greedy(lessons, start.judge.candidate)
        search.improve(
            lambda now: context_bits(now) if search.cost and not calls.languages[1:] else []
        )
        return search

    def is_perfect(search: Greedy) -> bool:
        return not any(merit(search)[:2])

    starts = sorted(map(started, stock), key=merit)
    if not (is_perfect(starts[0]) and is_perfect(finished(starts[0]))):
        starts += map(started, _other_bases(stock, lacking, calls))
    best = finished(min(starts, key=merit))
    for start in starts:  # The sample can miss what another base does better.
        start.add(best.costliest())
    best = min(best, finished(min(starts, key=merit)), key=merit)
    # An alteration applies to both of POSIX's languages, and must not trade one for the other.
    for judge in (Judge(base, lessons) for base in stock if best.cost and calls.languages[1:]):
        for flags in calls.languages:
            if not any(judge.cost(o) for o in shuffled if o.trial.language == flags):
                return judge
    if best.judge.candidate.size and (rejected := [*_rejected_by(best.judge, accepted)]):
        best.add(rejected)
        best.prune()
    return best.judge


def _other_bases(
    stock: list[Candidate], lacking: set[str], calls: GeneratedCalls
) -> Iterator[Candidate]:
    """Yield bases for what no token can express, such as where ^ is an anchor."""
    if Candidate("glibc") in stock and not calls.languages[1:]:
        yield from (Candidate("glibc", syntax=bits) for bits in NAMED_SYNTAXES if bits)
    host = next((base for base in stock if base.library not in lacking), stock[0])
    if {*LIBRARIES[host.library].interfaces} <= {"re_comp", "regexp"}:
        yield from (host.with_(dialect=name) for name in ALTERABLE if name != host.library)


def _rejected_by(judge: Judge, accepted: Iterable[Trial]) -> Iterator[Answered]:
    for trial in {(trial.pattern, trial.flags): trial.on() for trial in accepted}.values():
        if judge.module.answer(trial) is None:
            yield Answered(trial, [], Origin.ODD)
