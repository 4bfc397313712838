"""One whole comparison: ask, learn the alterations, judge each module, and reach a verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import cycle, islice
from typing import NamedTuple

from compat._base.catalog import libraries_with
from compat._tools.compare import examples, limits, questions
from compat._tools.compare.asking import Asker
from compat._tools.compare.fits import Candidate, Fit
from compat._tools.compare.genuine import original_of
from compat._tools.compare.harness import Harness
from compat._tools.compare.learning import learn
from compat._tools.compare.limits import Limit
from compat._tools.compare.probing import Record, Trial

_EXAMPLES_OF_THE_BEST, _EXAMPLES_OF_OTHERS, _PATTERNS_NAMED = 12, 2, 100
_FAR_SHARE = 0.1  # of the calls. A fit that differs on more is no advice.
_CALLS_ON_OWN_SUBJECTS = 100_000  # about, where the patterns are ours
_WITH_FURTHER_ARGUMENT = 4  # One in so many generated patterns is asked with its other value.


class Verdict(IntEnum):
    """These are the exit statuses too."""

    NO_DIFFERENCE, DIFFERS, NONE = range(3)


class Request(NamedTuple):
    dialect: str | None  # the one to compare with, if the user chose
    patterns: Sequence[str] | None
    subjects: list[str] | None
    keeps_records: bool
    has_further_argument: bool
    switches: Sequence[str]  # by which the program changes how the library answers
    must_show_spans: bool  # unless the user's own glue chose not to

    @property
    def is_about_own_data(self) -> bool:
        return self.patterns is not None or self.subjects is not None


class Survey:
    def __init__(
        self, request: Request, harness: Harness, asker: Asker, show: Callable[[str], None]
    ) -> None:
        self.request, self.harness, self._show = request, harness, show
        self.asker = asker.afresh()  # Its account is of the calls that the verdict rests on.
        self.calls = self.searches = 0
        self.records: list[Record] = []
        self.limits: list[Limit] = []
        self.further_matters: Trial | None = None  # where it does, in a way that we do not know

        names = [library.name for library in libraries_with(harness.interface)]
        self._libraries = [request.dialect.partition("-")[0]] if request.dialect else names
        self._originals = [original_of(name, harness.interface) for name in self._libraries]
        self.fits = self._on_own_data() if request.is_about_own_data else self._on_generated()
        if self.asker.gave_up or not self.searches:
            self.fits = []
        for fit in self.fits:
            self._pick_examples(fit)

    @property
    def doubt(self) -> str | None:
        """Why there is no verdict, if there is none."""
        if reason := self.asker.gave_up:
            return f"{reason}. Mend those in the report, or ask only your own --patterns"
        if not self.searches:
            return (
                "no search was made, since the target refused every pattern or crashed. "
                "If a pattern holds a newline, end each with a NUL, and pass --null-data"
            )
        if self.fits[0].differences or self.asker.crashes:
            return None
        if "spans" in self.fits[0].unseen and self.request.must_show_spans:
            return "the target showed no spans. Have the glue put them in `offsets`"
        if self.further_matters:
            return "its extra parameter matters. In the glue, pass what the program does"
        if lacks := self.fits[0].lacks:
            return f"the target has {' and '.join(lacks)}, which the module that fits has not"
        if "re_set_syntax" in self.request.switches:
            return "the program chooses a syntax. Call its re_set_syntax in the glue too"
        return None

    @property
    def verdict(self) -> Verdict:
        if self.doubt:
            return Verdict.NONE
        is_same = not self.fits[0].differences and not self.asker.crashes
        return Verdict.NO_DIFFERENCE if is_same else Verdict.DIFFERS

    @property
    def is_far_from_all(self) -> bool:
        return self.fits[0].differences > _FAR_SHARE * self.calls

    def _on_generated(self) -> list[Fit]:
        safe, risky = self._safe_and_risky()
        self.records = self._ask(self.asker, safe)
        if self.asker.gave_up:
            self._count(self.records)
            return []
        fits = self._fit_to(self.records, self.asker)

        # What is unsafe only for another module's original can still be asked.
        original = fits[0].judge.original
        for trial in filter(original.is_unsafe, risky):
            self.asker.leave_out(trial, "the original itself crashes, hangs or reads wild memory")
        later = self._ask(self.asker, [trial for trial in risky if not original.is_unsafe(trial)])
        later += self._with_further_argument(self.records)
        for record in later:
            for fit in fits:
                fit.take(record)
        self.records += later
        self._count(self.records)
        self._measure_limits(fits[0])
        return fits

    def _on_own_data(self) -> list[Fit]:
        """The best first. Where the user's data cannot tell two apart, generated patterns do."""
        candidates = [Candidate(name) for name in self._libraries]
        if not self.request.dialect:
            apart = self.asker.afresh()
            ranked = self._fit_to(self._ask(apart, self._safe_and_risky()[0]), apart)
            candidates = [fit.candidate for fit in ranked]
            self.asker = self.asker.afresh()
        fits = [Fit(self.harness, candidate, excuses_bugs=False) for candidate in candidates]

        request, further = self.request, self.harness.further
        interface = self.harness.interface
        if request.patterns:
            trials = questions.on_patterns(
                interface, request.dialect, request.patterns, request.subjects
            )
        else:
            trials = self._trials_on(request.subjects or [])
        for number, trial in enumerate(trials, 1):
            variants = [further.plain(trial)]
            if further.option:
                variants.append(further.turned_on(trial))
            for record in self.asker.ask(variants):
                self._show(f"{self.calls:,} calls, on pattern {number:,}")
                self._take_own(record, fits)
            if request.has_further_argument and not further.option and not self.further_matters:
                self._check_further_argument([trial.on(*trial.subjects[:100])])
        return sorted(fits, key=lambda fit: fit.differences)

    def _take_own(self, record: Record, fits: list[Fit]) -> None:
        trial, answer = record
        for fit in fits:
            fit.take(record)
        if answer is None:
            self.asker.leave_out(trial, "the target refuses the pattern")
        if self.request.keeps_records:
            self.records.append(record)
        self._count([record])

    def _trials_on(self, subjects: list[str]) -> Iterator[Trial]:
        """Our patterns, each on its share of the user's subjects.

        Nothing is excused on the user's data, so these keep clear of the originals' bugs.
        """
        interface, dialect = self.harness.interface, self.request.dialect
        trials = questions.systematic(interface)
        patterns = [*dict.fromkeys(trial.pattern for trial in trials if self._is_untroubled(trial))]
        calls = max(_CALLS_ON_OWN_SUBJECTS, len(subjects))
        share, in_turn = min(calls // len(patterns) + 1, len(subjects)), cycle(subjects)
        for pattern in patterns:
            yield from questions.on_patterns(
                interface, dialect, [pattern], [*islice(in_turn, share)]
            )

    def _is_untroubled(self, trial: Trial) -> bool:
        return not any(trial.pattern in original.troubled_patterns for original in self._originals)

    def _safe_and_risky(self) -> tuple[list[Trial], list[Trial]]:
        safe: list[Trial] = []
        risky: list[Trial] = []
        for trial in questions.generated(self.harness.interface, self.request.dialect):
            is_risky = any(original.is_unsafe(trial) for original in self._originals)
            (risky if is_risky else safe).append(trial)
        return safe, risky

    def _ask(self, asker: Asker, trials: Sequence[Trial]) -> list[Record]:
        records = []
        for record in asker.ask(map(self.harness.further.plain, trials), may_skip=True):
            records.append(record)
            self._show(f"asking pattern {len(records):,} of {len(trials):,}")
        return records

    def _fit_to(self, records: list[Record], asker: Asker) -> list[Fit]:
        """Each module, and the nearest with its alterations if none fits. The best comes first."""
        fits = [self._judged(Candidate(name), records) for name in self._libraries]
        if not self.request.dialect and all(fit.differences or fit.lacks for fit in fits):
            taught = {trial.pattern for trial in questions.systematic(self.harness.interface)}
            lessons = [record for record in records if record[0].pattern in taught]
            learned = learn(self.harness, lessons, asker.afresh(), self._show)
            if learned not in [fit.candidate for fit in fits]:
                fits.append(self._judged(learned, records))
        return sorted(fits, key=_rank)

    def _judged(self, candidate: Candidate, records: list[Record]) -> Fit:
        self._show(f"trying compat.{candidate.library}")
        fit = Fit(self.harness, candidate, excuses_bugs=True)
        for record in records:
            fit.take(record)
        return fit

    def _with_further_argument(self, records: list[Record]) -> list[Record]:
        further = self.harness.further
        if not self.request.has_further_argument:
            return []
        trials = [trial._replace(flags=()) for trial, _ in records if self._is_untroubled(trial)]
        trials = trials[::_WITH_FURTHER_ARGUMENT]
        if further.option:
            return [*self.asker.ask(map(further.turned_on, trials), may_skip=True)]
        self._check_further_argument(trials)
        return []

    def _check_further_argument(self, trials: list[Trial]) -> None:
        """Its meaning is unknown, so see whether it has any."""
        apart = self.asker.aside()
        for trial in trials:
            if apart.answer(trial) != apart.answer(self.harness.further.turned_on(trial)):
                self.further_matters = trial
                return

    def _measure_limits(self, fit: Fit) -> None:
        self._show("measuring its limits")
        found: dict[str, Limit] = {}
        for flags in questions.languages_of(self.harness.interface, self.request.dialect):
            for limit in limits.measure(self.asker.afresh(), self.harness, fit.judge, flags):
                if limit.name not in found or limit.size < found[limit.name].size:
                    found[limit.name] = limit
        for limit in found.values():
            if limit.is_tighter:
                fit.add(limit.beyond)
        # What fails with two of a thing is no limit, and shows among the differences.
        self.limits = [limit for limit in found.values() if limit.size > 1]

    def _pick_examples(self, fit: Fit) -> None:
        self._show(f"shrinking the examples for compat.{fit.candidate.library}")
        if self.request.is_about_own_data:
            fit.examples = examples.as_they_are(fit, _PATTERNS_NAMED)
        elif fit.differences:
            most = _EXAMPLES_OF_THE_BEST if fit is self.fits[0] else _EXAMPLES_OF_OTHERS
            fit.examples = examples.choose(fit, self.asker.aside(), most)

    def _count(self, records: Iterable[Record]) -> None:
        """One call to compile each pattern, and one for each search."""
        for _, answer in records:
            self.calls += 1 + len(answer or ())
            self.searches += len(answer or ())


def _rank(fit: Fit) -> tuple[int, ...]:
    return fit.differences, len(fit.lacks), fit.deliberate.total()
