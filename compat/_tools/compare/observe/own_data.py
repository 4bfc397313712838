"""Observe a target on the user's own patterns and subjects."""

from __future__ import annotations

import gzip
import pickle
from collections.abc import Iterable, Iterator, Sequence
from itertools import cycle, filterfalse, islice, product
from pathlib import Path
from typing import NamedTuple

from compat._base.catalog import libraries_with
from compat._syntax.languages import parsers_of
from compat._tools.compare.known_bugs import known_bugs_of
from compat._tools.compare.observe.evidence import Answered, Evidence, Origin
from compat._tools.compare.observe.generated import GeneratedCalls, with_switches
from compat._tools.compare.observe.subjects import subjects_for
from compat._tools.compare.patterns import GNU_PARSERS
from compat._tools.compare.target.runner import Runner, Skip
from compat._tools.interfaces.common.trials import Trial
from compat._tools.trace.probes import PROBES

_CALLS_ON_OWN_SUBJECTS = 100_000  # about, where the patterns are ours
_SAMPLED_CALLS = 10_000  # for trying the variables, other processes, and lines with newlines
_SUBJECTS_MADE = 60  # for each pattern
_PROCESSES = 4  # in which the sample is run, to see whether the answers vary


class OwnData(NamedTuple):
    patterns: Sequence[str]
    subjects: list[str]
    are_bare_lines: bool  # The subjects are lines, whose newlines were removed.
    folder: Path  # where the answers are kept, since they may not fit in memory


def observe(data: OwnData, calls: GeneratedCalls) -> Evidence:
    """Return the target's answers on the data, and on the probes."""
    trials = _trials(data, calls)
    share = _SAMPLED_CALLS // len(trials) + 1
    sample = [t.on(*t.subjects[:: len(t.subjects) // share + 1]) for t in trials[:_SAMPLED_CALLS]]
    evidence = calls.new_evidence(Origin.OWN_DATA, sample)
    runner = calls.target.runner.with_new_counters()
    evidence.varying = runner.varying_patterns(sample, _PROCESSES)
    runner.avoids = lambda trial: Skip.VARIES if trial.pattern in evidence.varying else None

    evidence.observations = lambda: _stored_in(data.folder / "answers")
    with gzip.open(data.folder / "answers", "wb", compresslevel=1) as file:
        for observation in _observed(runner, [*trials, *with_switches(evidence, trials)]):
            pickle.dump(observation, file)
            evidence.count(observation)
            calls.show(f"{evidence.calls:,} calls")
            if observation.answer is None:
                runner.skip(observation.trial, Skip.REJECTED)
    evidence.crashes, evidence.skipped = runner.crashes, runner.skipped
    evidence.gave_up = runner.gave_up

    probes = PROBES[runner.interface.name]
    probing = (Trial(pattern, [subject], flags, "") for pattern, subject, flags in probes)
    evidence.probes = [*_observed(runner.with_new_counters(), probing)]
    if data.are_bare_lines and not runner.crashes:
        lines = (t.on(*(f"{line}\n" for line in t.subjects)) for t in sample)
        evidence.with_newlines = [*_observed(runner.with_new_counters(), lines)]
    return evidence


def _observed(runner: Runner, trials: Iterable[Trial]) -> Iterator[Answered]:
    return (Answered(trial, answer, Origin.OWN_DATA) for trial, answer in runner.run(trials))


def _trials(data: OwnData, calls: GeneratedCalls) -> list[Trial]:
    """Return the user's patterns on all subjects, or else ours, each on a share of the subjects."""
    interface, lines = calls.interface, data.subjects
    if data.patterns:
        parsers = [parsers_of(libraries_with(interface.name)[0])[0], *GNU_PARSERS]
        return [
            Trial(pattern, lines or subjects_for(pattern, parsers, _SUBJECTS_MADE), flags)
            for pattern, flags in product(data.patterns, calls.languages)
        ]
    # Nothing is excused on the user's data, so keep clear of the originals' bugs.
    ours = dict.fromkeys(trial.pattern for trial in calls.short_trials)
    patterns, in_turn = [*filterfalse(known_bugs_of(interface.name).may_affect, ours)], cycle(lines)
    share = min(max(_CALLS_ON_OWN_SUBJECTS, len(lines)) // len(patterns) + 1, len(lines))
    pairs = product(calls.languages, patterns)
    return [Trial(pattern, [*islice(in_turn, share)], flags) for flags, pattern in pairs]


def _stored_in(path: Path) -> Iterator[Answered]:
    with gzip.open(path) as file:
        while file.peek(1):
            yield pickle.load(file)
