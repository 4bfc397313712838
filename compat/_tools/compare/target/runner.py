"""Run trials on a target, and account for every call that failed or was not made."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

from compat._tools.compare.patterns import can_loop_on_nothing
from compat._tools.compare.target.c_library import Settings
from compat._tools.interfaces.common.calls import Step, Unsupported
from compat._tools.interfaces.common.interface import Comparable, ProtocolCaller
from compat._tools.interfaces.common.trials import Answer, Trial
from compat._tools.targets.replies import Outcome, Reply
from compat._tools.targets.target import Target

_BATCH_CALLS = 600
_BATCH_PATIENCE = 2  # times the timeout of one call
# Each crash costs a new process, and each hang a wait. After this many, no more calls are made.
MAX_CRASHES, MAX_HANGS = 150, 10
_SLOW_FAILURES = (Outcome.HANG, Outcome.OUT_OF_MEMORY)


class Skip(Enum):
    """Why a call was not made."""

    TOO_MANY_CRASHES = auto()
    TOO_MANY_HANGS = auto()
    LIKELY_TO_HANG = auto()
    HUNG_BEFORE = auto()
    CRASHED_COMPILING = auto()
    UNSAFE_IN_THE_ORIGINAL = auto()
    REJECTED = auto()
    MISSING_FLAG = auto()
    VARIES = auto()
    UNKNOWN_PATTERN = auto()  # This and the next occur in a trace.
    CHANGED_BUFFER = auto()


class Crash(NamedTuple):
    trial: Trial  # with the one subject, or with none if it failed while compiling
    how: str


class CannotRun(ValueError):
    """The target cannot make a call that every comparison needs."""


class _Failed(Exception):
    def __init__(self, reply: Reply) -> None:
        self.reply = reply


class Runner:
    """Sends trials in batches while all goes well, and otherwise one call at a time."""

    def __init__(self, target: Target, interface: Comparable, is_worker: bool, seconds: float):
        self.target, self.interface, self.seconds = target, interface, seconds
        self._takes_batches = is_worker
        self._caller = ProtocolCaller(interface, self._perform)
        self.settings: Settings = {}
        self.varies_on: Callable[[str], bool] | None = None  # Such a pattern is not run.
        self.crashes: list[Crash] = []
        self.skipped: Counter[tuple[str, Skip]] = Counter()  # calls, by pattern and reason
        self._hangs = 0  # A call that runs out of memory is as slow, and counts too.
        self._hung_on: dict[str, Reply] = {}  # by the call. Every runner for the target shares it.

    def with_new_counters(self) -> Runner:
        """Return a runner for the same process, whose failures are counted separately."""
        twin = copy.copy(self)
        twin.crashes, twin.skipped, twin._hangs = [], Counter(), 0
        return twin

    def restarted(self) -> Runner:
        """Return a runner with new counters, in a new process."""
        self.target.close()
        return self.with_new_counters()

    @property
    def gave_up(self) -> Skip | None:
        """The reason for making no more calls, if there is one."""
        if self._hangs >= MAX_HANGS:
            return Skip.TOO_MANY_HANGS
        return Skip.TOO_MANY_CRASHES if len(self.crashes) >= MAX_CRASHES else None

    def run(
        self, trials: Iterable[Trial], may_skip: bool = False
    ) -> Iterator[tuple[Trial, Answer]]:
        """Yield each trial with its answer. Subjects that got no answer are removed from it.

        `may_skip` allows it to skip what would most likely be one more hang.
        """
        size = _BATCH_CALLS if self._takes_batches else 0
        for batch in _batches(trials, size):
            batch = [trial for trial in batch if not self._skips(trial, may_skip)]
            try:
                yield from zip(batch, self._ask(batch), strict=True)
            except _Failed:
                for trial in batch:
                    yield from self._run_alone(trial, may_skip)

    def answers(self, trials: Sequence[Trial]) -> list[Answer]:
        """Return the answer to each of some short trials. It is None too if a call crashed."""
        records = {(t.pattern, t.flags, t.template, *t.subjects): a for t, a in self.run(trials)}
        return [records.get((t.pattern, t.flags, t.template, *t.subjects)) for t in trials]

    def answer(self, trial: Trial) -> Answer:
        return self.answers([trial])[0]

    def varying_patterns(self, trials: Sequence[Trial], processes: int) -> set[str]:
        """Run the trials in several processes, and return the patterns on which two disagree."""
        first = [*self.with_new_counters().run(trials, may_skip=True)]
        answered = [trial for trial, _ in first]
        for _ in range(processes - 1):
            pairs = zip(first, self.restarted().answers(answered), strict=True)
            if varying := {trial.pattern for (trial, answer), again in pairs if answer != again}:
                return varying
        return set()

    def perform_all(self, steps: list[Step]) -> list[Any] | None:
        """Make protocol calls on a module. If its process fails, note that, and return None."""
        try:
            return list(self._perform("perform_all", [steps], _BATCH_PATIENCE))
        except _Failed as failure:
            self._note_crash(Trial("", []), failure.reply)
            return None

    def skip(self, trial: Trial, reason: Skip) -> None:
        self.skipped[trial.pattern, reason] += len(trial.subjects) or 1

    def _skips(self, trial: Trial, may_skip: bool) -> bool:
        reason = self.gave_up
        if self.varies_on and self.varies_on(trial.pattern):
            reason = Skip.VARIES
        elif may_skip and self._hung_on and can_loop_on_nothing(trial.pattern):
            reason = reason or Skip.LIKELY_TO_HANG
        if reason:
            self.skip(trial, reason)
        return bool(reason)

    def _run_alone(self, trial: Trial, may_skip: bool) -> Iterator[tuple[Trial, Answer]]:
        if self._skips(trial, may_skip):
            return
        try:
            is_accepted = self._ask_one(trial.on()) is not None
        except _Failed as failure:
            is_accepted = False
            if failure.reply.outcome is not Outcome.ERROR_EXIT:  # That is a handler that exits.
                self._note_crash(trial.on(), failure.reply)
                self.skip(trial, Skip.CRASHED_COMPILING)
                return
        yield self._run_each_subject(trial, may_skip) if is_accepted else (trial, None)

    def _run_each_subject(self, trial: Trial, may_skip: bool) -> tuple[Trial, Answer]:
        subjects, answers = [], []
        for done, subject in enumerate(trial.subjects):
            if self._skips(trial.on(subject), may_skip):
                continue
            try:
                answer = self._ask_one(trial.on(subject))
            except _Failed as failure:
                self._note_crash(trial.on(subject), failure.reply)
                rest = trial.subjects[done + 1 :]
                if may_skip and rest and failure.reply.outcome in _SLOW_FAILURES:
                    self.skip(trial.on(*rest), Skip.HUNG_BEFORE)
                    break
                continue
            if answer is None:
                how = "rejected the pattern, though it had compiled it before"
                self.crashes.append(Crash(trial.on(subject), how))
            else:
                subjects.append(subject)
                answers += answer
        return trial.on(*subjects), answers

    def _note_crash(self, trial: Trial, reply: Reply) -> None:
        self.crashes.append(Crash(trial, reply.value))
        if reply.outcome in _SLOW_FAILURES:
            self._hangs += 1
            self._hung_on[repr(trial)] = reply

    def _ask_one(self, trial: Trial) -> Answer:
        """Make one call. If memory runs out, it may have leaked earlier, so try a new process."""
        if reply := self._hung_on.get(repr(trial)):
            raise _Failed(reply)
        try:
            return self._ask([trial])[0]
        except _Failed as failure:
            if failure.reply.outcome is not Outcome.OUT_OF_MEMORY:
                raise
        return self._ask([trial])[0]

    def _ask(self, trials: list[Trial]) -> list[Answer]:
        try:
            if not self._takes_batches:
                return [*map(self._caller.answer, trials)]
            is_single = len(trials) == 1 and len(trials[0].subjects) <= 1
            patience = 1 if is_single else _BATCH_PATIENCE
            return list(self._perform("answers", [trials, self.settings], patience))
        except Unsupported as reason:
            raise CannotRun(f"the target cannot be compared: {reason}") from None

    def _perform(self, name: str, args: list[Any], patience: float = 1) -> Any:
        reply, interface = self.target.call(name, args, patience), self.interface
        if reply.outcome is Outcome.UNSUPPORTED:
            raise Unsupported(reply.value)
        is_compiling = name == interface.compile_name and interface.rejects_by_exiting
        if reply.outcome is Outcome.ERROR_EXIT and is_compiling:
            return False
        if reply.outcome is not Outcome.RESULT:
            raise _Failed(reply)
        return reply.value


def _batches(trials: Iterable[Trial], size: int) -> Iterator[list[Trial]]:
    batch: list[Trial] = []
    calls = 0
    for trial in trials:
        # A long list of subjects goes in parts, so that no one request is slow or large.
        for start in range(0, len(trial.subjects) or 1, _BATCH_CALLS):
            batch.append(trial.on(*trial.subjects[start : start + _BATCH_CALLS]))
            calls += 1 + len(batch[-1].subjects)
            if calls >= size:
                yield batch
                batch, calls = [], 0
    if batch:
        yield batch
