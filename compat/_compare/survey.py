"""One whole comparison: ask, fit the options, judge each module, and pick the examples."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from compat._compare import examples, fits, trials
from compat._compare.asking import Asker, Record, count_calls
from compat._compare.fits import Fit, Further
from compat._conform.probing import Trial
from compat._syntax.languages import PARSERS

# The dialects by which subjects are made for each interface's patterns.
_READERS = {
    "re_comp": ("susv2", "glibc", "posix-extended"),
    "regexp": ("bsd44", "glibc-extended"),
    "step": ("regexpr", "glibc-basic"),
    "regcmp": ("libgen", "glibc-extended"),
    "posix": ("glibc-basic", "glibc-extended"),
}
_SAMPLE = 700  # patterns
_FEWEST_CALLS = 2000  # of generated ones, for a verdict
_EXAMPLES_OF_THE_BEST, _EXAMPLES_OF_OTHERS, _PATTERNS_NAMED = 10, 3, 100


class Question(NamedTuple):
    interface: str
    dialect: str | None  # the one to compare with, if the user chose
    patterns: Sequence[str] | None
    subjects: Sequence[str] | None
    has_further_argument: bool

    @property
    def is_about_own_data(self) -> bool:
        return self.patterns is not None or self.subjects is not None


class Survey:
    def __init__(self, question: Question, asker: Asker, show: Callable[[str], None]) -> None:
        self._question, self._asker, self._show = question, asker, show
        self._parsers = tuple(PARSERS[name] for name in _READERS[question.interface])
        self.further = (
            fits.meaning_of_further(asker) if question.has_further_argument else Further()
        )
        if question.is_about_own_data:
            own = trials.of_the_user(
                question.patterns, question.subjects, self._parsers, self._languages
            )
            self.records = self._ask(own)
        else:
            self.records = self._ask(self._generated())
        self.calls, self.crashes = count_calls(self.records), [*asker.crashes]
        self.not_asked, self.was_cut_short = len(asker.skipped), asker.has_given_up
        self.fits = self._fits() if self.has_verdict else []

    @property
    def has_verdict(self) -> bool:
        if self._question.is_about_own_data:
            return not self.was_cut_short and self.calls > 2 * len(self.crashes)
        return self.calls >= max(_FEWEST_CALLS, 20 * len(self.crashes)) and not self.was_cut_short

    @property
    def _languages(self) -> list[tuple[str, ...]]:
        interface, dialect, *_ = self._question
        if interface != "posix" or dialect == "glibc-basic":
            return [()]
        return [("EXTENDED",)] if dialect and dialect.endswith("-extended") else [(), ("EXTENDED",)]

    def _ask(self, wanted: Sequence[Trial]) -> list[Record]:
        wanted = [*map(self.further.plain, wanted)]
        if self._question.has_further_argument:
            step = 1 if self._question.is_about_own_data else 4
            wanted += [self.further.turned_on(one._replace(flags=())) for one in wanted[::step]]
        return self._asker.ask(
            wanted, lambda done: self._show(f"asking pattern {done:,} of {len(wanted):,}")
        )

    def _generated(self) -> Sequence[Trial]:
        return trials.generated(self._parsers, (*self._languages,))

    def _sample(self) -> list[Record]:
        """The answers to some short patterns, on which options are fitted."""
        short = [
            trial._replace(subjects=trial.subjects[:12])
            for trial in self._generated()
            if len(trial.pattern) < 12
        ]
        return self._ask(short[:: len(short) // _SAMPLE])

    def _fits(self) -> list[Fit]:
        """The best first. Where the user's data cannot tell two apart, generated patterns do."""
        interface, dialect, *_ = question = self._question
        sample = [] if dialect else self._sample()
        found = [self._judged(name, options) for name, options in self._candidates(sample)]
        if interface == "re_comp" and not dialect and all(fit.differences for fit in found):
            self._show("searching GNU's syntax bits")
            if syntax := fits.syntax_for(sample):
                fitted = self._judged("glibc", {"syntax": syntax})
                plain = next(fit for fit in found if fit.name == "glibc")
                found += [fitted] * (len(fitted.differences) < len(plain.differences))

        def rank(fit: Fit) -> tuple[int, ...]:
            is_tied = question.is_about_own_data and not fit.differences
            on_sample = Fit(interface, fit.name, fit.options, fit.further).judge(sample * is_tied)
            return (
                len(fit.differences),
                len(fit.lacking),
                len(on_sample.differences),
                fit.excused.total(),
            )

        found.sort(key=rank)
        for fit in found:
            self._show(f"shrinking the examples for compat.{fit.name}")
            if question.patterns is not None:
                fit.examples = examples.one_for_each_pattern(fit, _PATTERNS_NAMED)
            else:
                most = _EXAMPLES_OF_THE_BEST if fit is found[0] else _EXAMPLES_OF_OTHERS
                fit.examples = examples.choose(fit, self._asker, most)
        return found

    def _candidates(self, sample: list[Record]) -> list[tuple[str, dict[str, int]]]:
        interface, dialect, *_ = self._question
        if dialect:
            return [(dialect.partition("-")[0], {})]
        if interface != "regexp":
            return [(name, {}) for name in fits.MODULES[interface]]
        nsubexp = fits.nsubexp_of(self._asker, self.further)
        return [
            (name, fits.options_for_regexp(name, sample, nsubexp, self.further))
            for name in fits.MODULES[interface]
        ]

    def _judged(self, name: str, options: dict[str, int]) -> Fit:
        self._show(f"trying compat.{name}")
        return Fit(self._question.interface, name, options, self.further).judge(self.records)
