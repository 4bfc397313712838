"""Hold one of our modules to a target's answers."""

from __future__ import annotations

import importlib
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from compat._base.catalog import LIBRARIES
from compat._base.errors import MatchLimitError
from compat._clib.state import altered, private_copy
from compat._syntax import gnu_bits
from compat._syntax.alterations import UNALTERED, Alterations
from compat._syntax.altering import altered_parser
from compat._syntax.language import Language
from compat._syntax.languages import parsers_of
from compat._syntax.options import Options
from compat._tools.compare.genuine import original_of
from compat._tools.compare.harness import Harness
from compat._tools.compare.probing import (
    FURTHER,
    Answer,
    Prober,
    ProtocolProber,
    Record,
    Seen,
    Trial,
)
from compat._tools.targets import python_module

_EARLIEST = 12
_GNU_NAMES = {name: value for name, value in vars(gnu_bits).items() if name.startswith("RE_")}
SYNTAXES = {name: value for name, value in _GNU_NAMES.items() if "SYNTAX" in name}
SYNTAX_BITS = {name: value for name, value in _GNU_NAMES.items() if "SYNTAX" not in name}


class Candidate(NamedTuple):
    """A module of ours, as it might stand for the target."""

    library: str
    alterations: Alterations = UNALTERED
    syntax: int = 0  # for glibc's re_set_syntax

    def with_(self, **keywords: Any) -> Candidate:
        return self._replace(alterations=self.alterations.updated(keywords))

    def language(self, interface: str, flags: tuple[str, ...] = ()) -> Language:
        parsers = parsers_of(LIBRARIES[self.library])
        parser = parsers[0]
        if interface == "posix":
            parser = parsers[-1] if "EXTENDED" in flags else parsers[-2]
        return altered_parser(parser, self.alterations).language_for(Options(syntax=self.syntax))

    def prober(self, interface: str) -> Prober:
        """Raises ValueError if the alterations make no sense for the library."""
        stock = importlib.import_module(LIBRARIES[self.library].module)
        is_altered = self.alterations != UNALTERED
        module = (
            altered(stock, **self.alterations.keywords()) if is_altered else private_copy(stock)
        )
        if self.syntax:
            module.re_set_syntax(self.syntax)
        return ProtocolProber(interface, python_module.adapt(module, interface).perform)


class Difference(NamedTuple):
    trial: Trial  # with the one subject, or with none if only one side takes the pattern
    aspect: str
    target: Any
    ours: Any
    bug: str | None = None  # that of the original, if the target gave the original's very answer

    @property
    def is_silent(self) -> bool:
        """Both sides take the pattern, so a port would go wrong without a word."""
        return bool(self.trial.subjects)

    @property
    def size(self) -> tuple[int, int, bool]:
        pattern, subjects, flags, template = self.trial
        text = pattern + "".join(subjects)
        is_plain = text.isascii() and text.isprintable()
        return len(text) + len(flags), len(pattern) + len(template), not is_plain


class Judge:
    """Finds the differences between a candidate's answers and the target's."""

    def __init__(self, harness: Harness, candidate: Candidate) -> None:
        self.candidate, self._harness = candidate, harness
        self._prober = candidate.prober(harness.interface)
        self.original = original_of(candidate.library, harness.interface)

    def answer(self, trial: Trial) -> Answer:
        further, prober = self._harness.further, self._prober
        flags = tuple(flag for flag in trial.flags if flag != FURTHER)
        if further.is_on(trial) and further.option == "notbol":
            flags += ("NOTBOL",)
        elif further.is_on(trial):
            prober = self._folding_prober
        return prober.observe(trial if flags == trial.flags else trial._replace(flags=flags))

    def differences_in(self, record: Record) -> Iterator[Difference]:
        trial, theirs = record
        try:
            ours = self.answer(trial)
        except MatchLimitError:
            yield Difference(trial.on(), "limit", "an answer", "MatchLimitError")
            return
        if theirs is None or ours is None:
            if theirs is not ours:
                bug = self.original.bug_behind(trial.on(), ours is None)
                yield Difference(trial.on(), "taken", ours is None, theirs is None, bug)
            return
        for subject, seen, our in zip(trial.subjects, theirs, ours, strict=True):
            if seen != our and (aspect := self._first_to_differ(seen, our)):
                call = trial.on(subject)
                bug = self.original.bug_behind(call, seen)
                yield Difference(call, aspect, seen[aspect], our[aspect], bug)

    def _first_to_differ(self, seen: Seen, our: Seen) -> str | None:
        """Of the aspects that both show."""
        shared = (aspect for aspect in seen if aspect in our and aspect in self._harness.aspects)
        return next((aspect for aspect in shared if seen[aspect] != our[aspect]), None)

    @cached_property
    def _folding_prober(self) -> Prober:
        return self.candidate.with_(icase=True).prober(self._harness.interface)


class Fit:
    """The account of a candidate over a run. It grows with the patterns, and not with the calls."""

    def __init__(self, harness: Harness, candidate: Candidate, excuses_bugs: bool) -> None:
        self.candidate, self._excuses_bugs = candidate, excuses_bugs
        self.judge = Judge(harness, candidate)
        self.differences = self.silent = 0
        self.smallest: dict[tuple[str, bool, str], Difference] = {}  # for each pattern
        self.earliest: list[Difference] = []
        self.deliberate: Counter[str] = Counter()  # by the bug
        self.deliberate_examples: dict[str, Difference] = {}
        self.examples: list[Difference] = []
        (ours,) = self.judge.answer(harness.further.plain(Trial("a", ["a"]))) or [{}]
        self.lacks = sorted(harness.aspects - ours.keys())  # what only the target shows
        self.unseen = sorted(ours.keys() - harness.aspects)  # what only we do

    def take(self, record: Record) -> None:
        for difference in self.judge.differences_in(record):
            if difference.bug and self._excuses_bugs:
                self.deliberate[difference.bug] += 1
                _keep_smaller(self.deliberate_examples, difference.bug, difference)
            else:
                self.add(difference)

    def add(self, difference: Difference) -> None:
        self.differences += 1
        if difference.is_silent:
            self.silent += 1
        if len(self.earliest) < _EARLIEST:
            self.earliest.append(difference)
        key = difference.trial.pattern, difference.is_silent, difference.trial.template
        _keep_smaller(self.smallest, key, difference)


def _keep_smaller(kept: dict[Any, Difference], key: object, difference: Difference) -> None:
    if key not in kept or difference.size < kept[key].size:
        kept[key] = difference
