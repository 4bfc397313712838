"""Work out how a copy was altered, from its answers to the systematic and the everyday trials.

Each base dialect first gets the operators that the target is known to have. The greedy search
improves the bases on a sample, and then the best few on all the lessons. At the end it drops each
alteration that no call needs, or that is not true of the target.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from contextlib import suppress

from compat._base.catalog import LIBRARIES, libraries_with
from compat._syntax.languages import ALTERABLE
from compat._tools.compare.judge.candidate import SYNTAXES, Candidate
from compat._tools.compare.judge.differences import ODD_COST
from compat._tools.compare.judge.judge import Judge
from compat._tools.compare.judge.tally import Tally
from compat._tools.compare.observe.evidence import Evidence, Origin
from compat._tools.compare.observe.generated import GeneratedCalls
from compat._tools.compare.search import vetting
from compat._tools.compare.search.greedy import Greedy, thinned
from compat._tools.compare.search.proposals import TargetProposals, borrowing
from compat._tools.interfaces.common.trials import TEMPLATE, Trial

_SAMPLE = 300  # observations, on which the bases are ranked
_BASES_IMPROVED = 4  # of the stock modules, and as many of the other bases
_BASES_FOLLOWED = 2  # from the sample to all the lessons, and as many again while none fits well
_SLACK = 10  # failing patterns that another base may start with, beyond twice the best fit's
_NEAR = 2 * ODD_COST  # No other stock module is improved once one costs this little.
# If this share of the patterns differs once the operators are right, the target is no copy of a
# library that we know, and more alterations would fit only by chance.
_HOPELESS = 0.6


def learn(calls: GeneratedCalls, show: Callable[[str], None]) -> Candidate:
    """Return the candidate with the lowest cost, and of those the least altered."""
    libraries = libraries_with(calls.interface.name)
    stock = [Candidate(library.name) for library in libraries if library.can_be_altered]
    if not (stock and calls.lessons):
        return Candidate(libraries[0].name)
    learner = _Learner(calls, show)
    # An alteration applies to both of POSIX's languages, and must not trade one for the other.
    half_right = [*filter(learner.agrees_in_one_language, stock)]
    if half_right and not learner.is_perfect(learner.on_the_sample(half_right)[0]):
        return half_right[0]
    searches = learner.on_the_sample(stock)
    if not (
        learner.is_perfect(searches[0]) and learner.is_perfect(learner.on_all_lessons(searches))
    ):
        searches += learner.on_the_sample(learner.other_bases(stock), like=searches[0])
    return learner.on_all_lessons(searches).candidate


class _Learner:
    def __init__(self, calls: GeneratedCalls, show: Callable[[str], None]) -> None:
        interface, aspects = calls.interface, calls.target.aspects
        self._calls, self._show = calls.apart(), show
        self._proposals = TargetProposals(
            self._calls.runner, calls.syntaxes, interface.template_aspect in aspects
        )
        lessons = calls.lessons + self._calls.observe(self._uses_of_codes())
        special = self._proposals.special_tokens
        telling = {text for t in special for text in (t, f"a{t}", f"{t}a", f"[{t}]")}
        sample = thinned([o for o in lessons if o.origin is Origin.ODD], _SAMPLE)
        sample += thinned([o for o in lessons if o.origin is Origin.EVERYDAY], _SAMPLE // 2)
        sample += (o for o in lessons if o.trial.pattern in telling)
        sample += thinned([o for o in lessons if o.trial.template != TEMPLATE], _SAMPLE // 2)
        # A bad change fails soonest on the sample, and then on a mix of the rest.
        in_sample = {*map(id, sample)}
        random.Random(0).shuffle(lessons)
        lessons.sort(key=lambda o: id(o) not in in_sample)
        self._lessons = Evidence(interface, Origin.ODD, aspects, lessons)
        self._finished: dict[tuple[str, str], Greedy] = {}  # on all the lessons, by their grammar
        self._sample = Evidence(interface, Origin.ODD, aspects, sample)

    def merit(self, search: Greedy) -> tuple[int, bool, int]:
        """Return a key that sorts the best search first.

        Among imperfect fits, each alteration counts as an odd pattern. Otherwise a remote base
        with a long list of alterations would win by one edge case.
        """
        size = search.candidate.size
        cost = search.cost and search.cost + size * ODD_COST
        return cost, self._lacks_a_function(search.candidate), size

    def is_perfect(self, search: Greedy) -> bool:
        return not search.cost and not self._lacks_a_function(search.candidate)

    def agrees_in_one_language(self, base: Candidate) -> bool:
        cost, lessons = Judge(base, self._lessons).cost, self._lessons.observations
        failures = (
            (cost(o) for o in lessons if o.trial.language == f) for f in self._calls.languages
        )
        return bool(self._calls.languages[1:]) and not all(map(any, failures))

    def other_bases(self, stock: list[Candidate]) -> list[Candidate]:
        """Return bases for what no token can express, such as where ^ is an anchor."""
        bases = [Candidate("glibc", syntax=bits) for bits in sorted({*SYNTAXES.values()} - {0})]
        if self._calls.languages[1:] or Candidate("glibc") not in stock:
            bases = []
        host = next((base for base in stock if not self._lacks_a_function(base)), stock[0])
        if {*LIBRARIES[host.library].interfaces} <= {"re_comp", "regexp"}:
            bases += (host.with_(dialect=name) for name in ALTERABLE if name != host.library)
        return bases

    def on_the_sample(self, bases: list[Candidate], like: Greedy | None = None) -> list[Greedy]:
        """Improve the likeliest bases on a sample of the lessons, and return them, the best first.

        `like` is the best fit so far, whose alterations each base starts with.
        """
        starts = map(self._proposals.with_operators, bases)
        searches = [self._started(start, like.candidate if like else None) for start in starts]
        # One missing token can outweigh all else in the cost, so count the failing patterns.
        searches.sort(key=lambda s: (self._lacks_a_function(s.candidate), len(s.failing)))
        if like:
            searches = [s for s in searches if len(s.failing) <= 2 * len(like.failing) + _SLACK]
        searches = _one_for_each_grammar(searches)[:_BASES_IMPROVED]
        if not searches or _is_hopeless(searches[0]):
            return searches
        for search in searches:
            self._show(f"altering {search.candidate.module_name}")
            search.improve(self._proposals.changes)
            search.prune()
            if not like and search.cost <= _NEAR and not self._lacks_a_function(search.candidate):
                break
        return sorted(searches, key=self.merit)

    def _started(self, start: Candidate, like: Candidate | None) -> Greedy:
        if like:
            with suppress(ValueError):  # Some of that makes no sense for this base.
                return Greedy(self._sample, borrowing(like, start))
        search = Greedy(self._sample, start)
        # A change to templates can show on every pattern, so it comes before the ranking.
        for change in self._proposals.for_templates:
            search.attempt(change)
        return search

    def on_all_lessons(self, searches: list[Greedy]) -> Greedy:
        """Go on with the best few of the searches on all the lessons. Return the best so far."""
        searches, finished = _one_for_each_grammar(sorted(searches, key=self.merit)), self._finished
        for search in searches:
            if any(map(self.is_perfect, finished.values())) or len(finished) == 2 * _BASES_FOLLOWED:
                break
            is_close = search.cost <= 1.1 * searches[0].cost and len(finished) < _BASES_FOLLOWED
            # The sample can miss what the better bases get wrong on everyday patterns.
            all_fail = all(map(_fails_everyday, finished.values()))
            may_be_better = all_fail and not _fails_everyday(search)
            if _grammar_of(search) not in finished and (
                is_close or may_be_better or not search.cost
            ):
                finished[_grammar_of(search)] = self._finish(search)
        return min(finished.values(), key=self.merit)

    def _finish(self, search: Greedy) -> Greedy:
        # The sample may have had no use for some of the operators.
        whole = Greedy(self._lessons, self._proposals.with_operators(search.candidate))
        if not _is_hopeless(search):
            whole.improve(self._proposals.changes)
            whole.prune()
        true = vetting.without_false_sentences(Judge(whole.candidate, self._lessons), self._calls)
        return whole if true == whole.candidate else Greedy(self._lessons, true)

    def _lacks_a_function(self, candidate: Candidate) -> bool:
        return bool(Tally(Candidate(candidate.library), self._lessons).lacks)

    def _uses_of_codes(self) -> Iterator[Trial]:
        """Yield a use of each octal escape, if the target has any, since each is learned alone."""
        for flags, syntax in self._calls.syntaxes.items():
            for code in (0o061, 0o161, 0o261, 0o361) * bool(syntax.codes or syntax.set_codes):
                for pattern in f"q\\{code:03o}z", f"q[\\{code:03o}]z":
                    yield Trial(pattern, [f"q{chr(code)}z", "q6z"], flags)


def _grammar_of(search: Greedy) -> tuple[str, str]:
    """Return what the search cannot change. One of GNU's syntaxes can turn into another."""
    candidate = search.candidate
    return candidate.library, candidate.alterations.keywords().get("dialect", "")


def _one_for_each_grammar(searches: list[Greedy]) -> list[Greedy]:
    firsts = {_grammar_of(search): search for search in reversed(searches)}
    return [search for search in searches if search in firsts.values()]


def _is_hopeless(search: Greedy) -> bool:
    return len(search.failing) > _HOPELESS * len(search.observations)


def _fails_everyday(search: Greedy) -> bool:
    return any(observation.origin is Origin.EVERYDAY for observation in search.failing)
