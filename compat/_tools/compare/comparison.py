"""Run a comparison: collect the target's answers, learn its alterations, and judge each module."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import cycle, islice
from typing import NamedTuple

from compat._base.catalog import libraries_with
from compat._tools.compare import everyday, examples, limits, trials
from compat._tools.compare.candidates import Candidate, Module, OurModule
from compat._tools.compare.fits import Judge, Tally
from compat._tools.compare.harness import Harness
from compat._tools.compare.known_bugs import known_bugs_of
from compat._tools.compare.learning import learn
from compat._tools.compare.result import Comparison, Doubt, Fit, Limit, Source
from compat._tools.compare.runner import Runner, Skip
from compat._tools.compare.syntax import Syntax, discover
from compat._tools.interfaces.common.probes import Flags, Record, Trial
from compat._tools.interfaces.common.replay import Option

_EXAMPLES_OF_THE_BEST, _EXAMPLES_OF_OTHERS, _OWN_EXAMPLES = 12, 2, 100
_EVERYDAY_PATTERNS = 300  # to learn from, and as many again to check the result
_ENOUGH_DIFFERENCES = 200  # After these, a module that is worse than the best is judged no further.
_STRIDE = 23  # Taking the records in strides meets every kind of pattern early.
_CALLS_ON_OWN_SUBJECTS = 100_000  # about, where the patterns are ours
_SHARE_WITH_A_SWITCH = 4  # One in this many generated patterns also runs with each switch on.
_CALLS_WITH_NEWLINES = 20_000


class Request(NamedTuple):
    dialect: str | None = None  # the one to compare with, if the user chose
    against: tuple[str, Module] | None = None  # the user's module, and its name
    patterns: Sequence[str] | None = None
    subjects: list[str] | None = None
    tries_newlines: bool = False  # The subjects are lines, whose newlines were removed.
    keeps_records: bool = False
    expects_spans: bool = True  # The user's own glue may choose not to show them.


class _Entry(NamedTuple):
    """A module that is being judged."""

    candidate: Candidate | str
    judge: Judge
    tally: Tally


def compare(
    request: Request, harness: Harness, runner: Runner, show: Callable[[str], None]
) -> Comparison:
    """Compare the target with our modules, or with the user's."""
    run = _Run(request, harness, runner, show)
    is_own = request.patterns is not None or request.subjects is not None
    return run.on_own_data() if is_own else run.on_generated()


def rank_candidates(
    harness: Harness, runner: Runner, show: Callable[[str], None]
) -> list[Candidate]:
    """Return our modules, and the best with its alterations, in the order of their fit."""
    return _Run(Request(), harness, runner, show).ranked_candidates()


class _Run:
    def __init__(
        self, request: Request, harness: Harness, runner: Runner, show: Callable[[str], None]
    ) -> None:
        self._request, self._harness, self._show = request, harness, show
        self._interface = interface = harness.interface
        self._runner = runner.with_new_counters()  # It counts the calls that the verdict rests on.
        self._libraries = [library.name for library in libraries_with(interface.name)]
        if request.dialect:
            self._libraries = [request.dialect.partition("-")[0]]
        self._known_bugs = known_bugs_of(interface.name, *self._libraries)
        languages = interface.languages(request.dialect)
        self._languages = [flags for flags in languages if harness.can_run(Trial("", [], flags))]
        self._is_everyday_in = lru_cache(maxsize=1 << 14)(self._recognize)
        self._calls = self._searches = 0

    def on_generated(self) -> Comparison:
        runner, fixed = self._runner, trials.generated(self._interface, self._request.dialect)
        for trial in fixed:
            if not self._harness.can_run(trial):
                runner.skip(trial, Skip.MISSING_FLAG)
        lessons = self._lessons(runner)
        taught = {trial.pattern for trial in trials.systematic(self._interface)}
        checks = [trial for trial in fixed if trial.pattern not in taught] + self._everyday(seed=1)
        records = lessons + self._run(runner, self._safe(checks))
        self._count(records)
        if runner.gave_up:
            return self._result(Source.GENERATED, [])
        entries = self._judged(records, lessons)

        # What is unsafe only in the original of another module can still be run.
        best, risky = entries[0], [trial for trial in fixed if self._known_bugs.is_unsafe(trial)]
        for trial in filter(best.judge.known_bugs.is_unsafe, risky):
            runner.skip(trial, Skip.UNSAFE_IN_THE_ORIGINAL)
        more = [trial for trial in risky if not best.judge.known_bugs.is_unsafe(trial)]
        clean = [trial for trial, _ in records if not self._known_bugs.touch(trial)]
        more += self._with_switches(clean[::_SHARE_WITH_A_SWITCH])
        later = self._run(runner, [*filter(self._harness.can_run, more)])
        complete = [entry for entry in entries if entry.tally.calls == self._calls]
        for record in later:
            for entry in complete:
                entry.tally.take(entry.judge, record)
        self._count(later)

        found = self._measure_limits(best)
        fits = [self._with_shrunk_examples(entry, entry is best) for entry in entries]
        kept = (
            [*self._without_known_bugs(records + later, best)]
            if self._request.keeps_records
            else []
        )
        return self._result(Source.GENERATED, fits)._replace(limits=found, records=kept)

    def on_own_data(self) -> Comparison:
        request, records = self._request, []
        candidates: Sequence[Candidate] = [Candidate(name) for name in self._libraries]
        if not (request.dialect or request.against):
            # Where the user's data cannot tell two modules apart, generated patterns do.
            candidates = self.ranked_candidates()
            self._runner = self._runner.restarted()
        entries = self._entries(candidates, excuses_bugs=False)
        for number, trial in enumerate(self._own_trials(), 1):
            for record in self._runner.run([trial, *self._with_switches([trial])]):
                self._show(f"{self._calls:,} calls, on pattern {number:,}")
                for entry in entries:
                    entry.tally.take(entry.judge, record)
                if record[1] is None:
                    self._runner.skip(record[0], Skip.REJECTED)
                if request.keeps_records:
                    records.append(record)
                self._count([record])
        with_newlines = self._best_with_newlines(entries) if request.tries_newlines else None
        entries.sort(key=lambda entry: entry.tally.cost)
        fits = [
            e.tally.result(e.candidate, examples.unshrunk(e.tally, _OWN_EXAMPLES)) for e in entries
        ]
        result = self._result(Source.OWN_DATA, fits)
        return result._replace(records=records, best_with_newlines=with_newlines)

    def ranked_candidates(self) -> list[Candidate]:
        lessons = self._lessons(self._runner.with_new_counters())
        ranked = (entry.candidate for entry in self._judged(lessons, lessons, is_final=False))
        return [candidate for candidate in ranked if isinstance(candidate, Candidate)]

    # Choosing and running the trials

    @cached_property
    def _syntaxes(self) -> dict[Flags, Syntax]:
        runner = self._runner.with_new_counters()
        syntaxes = {flags: discover(runner.answers, flags) for flags in self._languages}
        runner.target.close()  # A malformed pattern may have damaged the library's memory.
        return syntaxes

    def _is_everyday(self, trial: Trial) -> bool:
        return self._is_everyday_in(trial.pattern, trials.language_of(trial))

    def _recognize(self, pattern: str, language: Flags) -> bool:
        return everyday.is_everyday(pattern, self._syntaxes[language])

    def _everyday(self, seed: int) -> list[Trial]:
        return [
            trial
            for flags, syntax in self._syntaxes.items()
            for trial in everyday.trials(syntax, flags, _EVERYDAY_PATTERNS, seed)
            if not self._known_bugs.touch(trial)
        ]

    def _lessons(self, runner: Runner) -> list[Record]:
        """Return the records that alterations are learned from. The others check the result."""
        systematic = trials.systematic(self._interface)
        chosen = [trial for trial in systematic if trials.language_of(trial) in self._languages]
        return self._run(runner, self._safe(chosen + self._everyday(seed=0)))

    def _safe(self, chosen: Iterable[Trial]) -> list[Trial]:
        return [t for t in chosen if self._harness.can_run(t) and not self._known_bugs.is_unsafe(t)]

    def _with_switches(self, chosen: Sequence[Trial]) -> list[Trial]:
        """Return the trials again, with each of the target's switches turned on."""
        state, flags = self._harness.state, []
        for flag, switch in zip(state.flags(), state.switches, strict=True):
            # A module has no keyword for this, except in V8's regcomp.
            can_judge = self._interface.has_regcomp_keywords or switch.option is not Option.ICASE
            if can_judge or not self._request.against:
                flags.append(flag)
        return [trial._replace(flags=(*trial.flags, flag)) for flag in flags for trial in chosen]

    def _own_trials(self) -> Iterator[Trial]:
        """Yield the user's patterns, or else ours, each on its share of the user's subjects."""
        interface, subjects = self._interface, self._request.subjects
        if self._request.patterns:
            yield from trials.on_patterns(
                interface, self._languages, self._request.patterns, subjects
            )
            return
        # Nothing is excused on the user's data, so keep clear of the originals' bugs.
        clean = (
            trial for trial in trials.systematic(interface) if not self._known_bugs.touch(trial)
        )
        patterns, lines = [*dict.fromkeys(trial.pattern for trial in clean)], subjects or []
        share = min(max(_CALLS_ON_OWN_SUBJECTS, len(lines)) // len(patterns) + 1, len(lines))
        in_turn = cycle(lines)
        for pattern in patterns:
            yield from trials.on_patterns(
                interface, self._languages, [pattern], [*islice(in_turn, share)]
            )

    def _run(self, runner: Runner, chosen: Sequence[Trial]) -> list[Record]:
        records = []
        for record in runner.run(chosen, may_skip=True):
            records.append(record)
            self._show(f"running pattern {len(records):,} of {len(chosen):,}")
        return records

    def _count(self, records: Iterable[Record]) -> None:
        """Count one call to compile each pattern, and one for each search."""
        for _, answer in records:
            self._calls += 1 + len(answer or ())
            self._searches += len(answer or ())

    # Judging

    def _entries(self, candidates: Sequence[Candidate], excuses_bugs: bool) -> list[_Entry]:
        harness = self._harness
        judges: dict[Candidate | str, Judge] = {}
        for candidate in candidates:
            known_bugs = known_bugs_of(self._interface.name, candidate.library)
            judges[candidate] = Judge(harness, OurModule(self._interface, candidate), known_bugs)
        if against := self._request.against:
            judges = {against[0]: Judge(harness, against[1], self._known_bugs)}
        entries = []
        for name, judge in judges.items():
            tally = Tally(self._is_everyday, excuses_bugs)
            (ours,) = judge.answer(Trial("a", ["a"])) or [{}]
            tally.lacks = set(harness.aspects - ours.keys())
            tally.unchecked = ours.keys() - harness.aspects
            entries.append(_Entry(name, judge, tally))
        return entries

    def _judged(
        self, records: list[Record], lessons: list[Record], is_final: bool = True
    ) -> list[_Entry]:
        """Judge each module, and the nearest with its alterations if none fits. The best is first.

        Every module stops early once it has many differences. Then the best of them goes on.
        """
        order = [record for start in range(_STRIDE) for record in records[start::_STRIDE]]
        entries = self._entries([Candidate(name) for name in self._libraries], excuses_bugs=True)
        remaining = {id(entry.tally): iter(order) for entry in entries}

        def advance(entry: _Entry, bound: float) -> None:
            """Go on until it has enough differences, and a cost above the bound."""
            self._show(f"trying {getattr(entry.candidate, 'library', entry.candidate)}")
            tally, rest = entry.tally, remaining.setdefault(id(entry.tally), iter(order))
            while tally.differences < _ENOUGH_DIFFERENCES or tally.cost <= bound:
                if (record := next(rest, None)) is None:
                    break
                tally.take(entry.judge, record)

        for entry in entries:
            advance(entry, bound=-1)
        can_learn = not (self._request.dialect or self._request.against)
        if can_learn and all(entry.tally.differences or entry.tally.lacks for entry in entries):
            runner = self._runner.restarted()
            learned = learn(
                self._harness, lessons, runner, self._syntaxes, self._is_everyday, self._show
            )
            if learned not in [entry.candidate for entry in entries]:
                if not is_final:  # It was chosen as the best on these very records.
                    return self._entries([learned], True) + sorted(entries, key=_rank_so_far)
                entries = self._entries([learned], excuses_bugs=True) + entries
        bound = float("inf")
        for entry in sorted(entries, key=_rank_so_far):
            advance(entry, bound)
            bound = min(bound, entry.tally.cost)
        best = min(
            entries, key=lambda entry: (entry.tally.rank, getattr(entry.candidate, "size", 0))
        )
        return [best, *sorted((entry for entry in entries if entry is not best), key=_rank_so_far)]

    def _best_with_newlines(self, entries: list[_Entry]) -> list[Candidate | str] | None:
        """Return the modules that fit best with the newlines kept, or None if they are the same."""
        costs, calls_left = [0] * len(entries), _CALLS_WITH_NEWLINES
        share = max(calls_left // len(self._request.patterns or range(2000)), 1)
        for trial in self._own_trials():
            lines = [*sorted(trial.subjects, key=len)[:1], *trial.subjects[:share]]
            for record in self._runner.with_new_counters().run(
                [trial.on(*(f"{s}\n" for s in lines))]
            ):
                costs = [
                    c + e.judge.cost(record, False) for c, e in zip(costs, entries, strict=True)
                ]
            if (calls_left := calls_left - len(lines)) <= 0:
                break
        before = [entry.tally.cost for entry in entries]
        best_before = [index for index, cost in enumerate(before) if cost == min(before)]
        best = [index for index, cost in enumerate(costs) if cost == min(costs)]
        if min(costs) and not min(before):
            return []
        return None if {*best_before} <= {*best} else [entries[index].candidate for index in best]

    def _measure_limits(self, best: _Entry) -> list[Limit]:
        self._show("measuring its limits")
        found: dict[str, Limit] = {}
        for flags, syntax in self._syntaxes.items():
            for limit in limits.measure(self._runner.restarted(), best.judge, syntax, flags):
                if limit.name not in found or limit.size < found[limit.name].size:
                    found[limit.name] = limit
        for limit in found.values():
            if limit.is_tighter:
                best.tally.add(limit.beyond, is_a_limit=True)
        # What fails with two of a thing is no limit, and shows among the differences.
        return [limit for limit in found.values() if limit.size > 1]

    def _with_shrunk_examples(self, entry: _Entry, is_best: bool) -> Fit:
        self._show("shrinking the examples")
        shrinker = examples.Shrinker(
            self._runner.with_new_counters(), entry.judge, self._is_everyday
        )
        most = _EXAMPLES_OF_THE_BEST if is_best else _EXAMPLES_OF_OTHERS
        return entry.tally.result(entry.candidate, shrinker.examples(entry.tally, most, is_best))

    def _without_known_bugs(self, records: list[Record], best: _Entry) -> Iterator[Record]:
        """Yield the records less the calls on which the target shows a bug of the original's."""
        for trial, answer in records:
            differences = (
                best.judge.differences_in((trial, answer)) if self._known_bugs.touch(trial) else ()
            )
            buggy = [difference.trial.subjects for difference in differences if difference.bug]
            if [] not in buggy:
                pairs = zip(trial.subjects, answer or (), strict=False)
                kept = {subject: seen for subject, seen in pairs if [subject] not in buggy}
                yield trial.on(*kept), answer and [*kept.values()]

    def _result(self, source: Source, fits: list[Fit]) -> Comparison:
        runner, harness = self._runner, self._harness
        if runner.gave_up or not self._searches:
            fits = []
        return Comparison(
            interface=self._interface,
            source=source,
            calls=self._calls,
            fits=fits,
            doubt=self._doubt(fits),
            state=harness.state,
            crashes=[*runner.crashes],
            skipped=dict(runner.skipped),
            missing_flags=harness.missing_flags,
        )

    def _doubt(self, fits: list[Fit]) -> Doubt | None:
        unknown = self._harness.state.unknown
        if reason := self._runner.gave_up:
            return Doubt.TOO_MANY_HANGS if reason is Skip.TOO_MANY_HANGS else Doubt.TOO_MANY_CRASHES
        if not fits:
            return Doubt.NO_SEARCH
        is_unset = any(found.is_unset for found in unknown)
        if not is_unset and (fits[0].differences or self._runner.crashes):
            return None
        if self._harness.state.is_erratic:
            return Doubt.ERRATIC
        if is_unset:
            return Doubt.UNSET_VARIABLE
        if "spans" in fits[0].unchecked and self._request.expects_spans:
            return Doubt.NO_SPANS
        if unknown:
            are_parameters = all(found.variable.is_parameter for found in unknown)
            return Doubt.UNKNOWN_PARAMETER if are_parameters else Doubt.UNKNOWN_VARIABLE
        return Doubt.LACKS_A_FUNCTION if fits[0].lacks else None


def _rank_so_far(entry: _Entry) -> tuple[float, ...]:
    """Return a key that compares modules which have been judged on different numbers of calls."""
    cost, *rest = entry.tally.rank
    return cost / max(entry.tally.calls, 1), *rest
