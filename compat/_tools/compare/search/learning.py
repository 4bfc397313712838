"""Work out how a copy was altered, from its answers to the systematic and the everyday trials.

Each base gets the alterations that the target shows. The bases are ranked on a sample, and the
best are judged on all the lessons, which drops each alteration that no call needs.
"""

from __future__ import annotations

import random
from collections.abc import Iterable
from functools import cache
from itertools import product

from compat._base.catalog import libraries_with
from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.differences import ODD_COST
from compat._tools.compare.judge.judge import Judge
from compat._tools.compare.judge.tally import Tally
from compat._tools.compare.observe.evidence import Answered, Evidence, Observation, Origin
from compat._tools.compare.observe.generated import GeneratedCalls
from compat._tools.compare.search.greedy import Greedy
from compat._tools.compare.search.proposals import TargetProposals

_SAMPLE = 600  # observations, on which the bases are ranked
_FINALISTS, _MARGIN = 3, 1.2  # A cost within that factor of the least may be worse by chance.


def learn(calls: GeneratedCalls, others: Iterable[Observation]) -> Judge:
    """Return a judge of the best candidate.

    No alteration may reject a pattern that the target accepts, even in the other observations.
    """
    libraries = libraries_with(calls.interface.name)
    stock = [Candidate(library.name) for library in libraries if library.can_be_altered]
    lessons = random.Random(0).sample(calls.lessons, len(calls.lessons))  # A mix fails soonest.
    evidence = Evidence(calls.interface, Origin.ODD, calls.target.aspects)
    if not (stock and lessons):
        return Judge(Candidate(libraries[0].name), evidence)
    calls.runner.target.close()  # An odd pattern may have damaged the library's memory.
    proposals = TargetProposals(calls.syntaxes, evidence)
    stock = [base for base in stock if not Tally(base, evidence).lacks] or stock

    def penalty(search: Greedy) -> tuple[int, int]:
        # Among imperfect fits, each alteration counts as an odd pattern. Otherwise a remote base
        # with a long list of alterations would win by one edge case.
        size = search.judge.candidate.size
        cost = search.cost * len(lessons) // len(search.observations)
        return cost and cost + size * ODD_COST, size

    def improved(base: Candidate, count: int = _SAMPLE) -> Greedy:
        calls.show(f"altering {base.module_name}")
        search = Greedy(Judge(base, evidence), lessons[:count])
        search.improve(proposals.context_bits(base))
        return search

    @cache
    def on_all_lessons(start: Greedy) -> Greedy:
        search = improved(start.judge.candidate, len(lessons))
        search.prune()
        return search

    starts = sorted(map(improved, map(proposals.altered, stock)), key=penalty)
    if starts[0].cost or on_all_lessons(starts[0]).cost:
        starts += map(improved, proposals.other_bases(stock))
    best = on_all_lessons(min(starts, key=penalty))
    for start in starts:  # The sample can miss what another base does better.
        start.add(best.costliest())
    starts.sort(key=penalty)
    most = _MARGIN * penalty(starts[0])[0]
    close = (start for start in starts[:_FINALISTS] if best.cost and penalty(start)[0] <= most)
    best = min([best, *map(on_all_lessons, close)], key=penalty)

    # An alteration applies to both of POSIX's languages, so leave a module that fits one as it is.
    if best.cost and len(calls.languages) > 1:
        for judge, flags in product((Judge(base, evidence) for base in stock), calls.languages):
            if not any(judge.cost(o) for o in lessons if o.trial.language == flags):
                return judge
    accepted = (o.trial.on() for o in others if isinstance(o, Answered) and o.answer is not None)
    rejected = (trial for trial in accepted if best.judge.module.answer(trial) is None)
    if best.judge.candidate.size and (more := [Answered(t, [], Origin.ODD) for t in rejected]):
        best.add(more)
        best.prune()
    return best.judge
