"""Run trials on a target, and account for every call that failed or was not made."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

from compat._tools.compare.patterns import can_loop_on_nothing
from compat._tools.compare.target.c_library import Settings
from compat._tools.interfaces.common.calls import Unsupported
from compat._tools.interfaces.common.interface import Comparable, ProtocolCaller
from compat._tools.interfaces.common.trials import Answer, Trial
from compat._tools.targets.replies import Outcome, Reply
from compat._tools.targets.target import Target

_BATCH_CALLS = 600
# Each crash costs a new process, and each hang a wait. After this many, no more calls are made.
MAX_CRASHES, MAX_HANGS = 150, 10
_SLOW_FAILURES = (Outcome.HANG, Outcome.OUT_OF_MEMORY)


class Skip(Enum):
    """Why a call was not made."""

    TOO_MANY_CRASHES = auto()
    TOO_MANY_HANGS = auto()
    LIKELY_TO_HANG = auto()
    FAILED_BEFORE = auto()
    FAILED_ONCE = auto()
    UNSAFE_IN_THE_ORIGINAL = auto()
    REJECTED = auto()
    MISSING_FLAG = auto()
    VARIES = auto()
    UNKNOWN_PATTERN = auto()  # This and the next occur in a trace.
    CHANGED_BUFFER = auto()


class Crash(NamedTuple):
    trial: Trial  # with the one subject, or with none if it failed while compiling
    reply: Reply


class CannotRun(ValueError):
    """The target cannot make a call that every comparison needs."""


class _Failed(Exception):
    def __init__(self, reply: Reply) -> None:
        self.reply = reply


class Runner:
    """Sends trials in batches while all goes well, and otherwise one call at a time."""

    def __init__(self, target: Target, interface: Comparable, is_worker: bool) -> None:
        self.target, self.interface = target, interface
        self._caller = None if is_worker else ProtocolCaller(interface, self._perform)
        self.settings: Settings = {}
        self.missing_flags: Sequence[str] = ()
        self.avoids: Callable[[Trial], Skip | None] = lambda _: None
        self.crashes: list[Crash] = []
        self.skipped: Counter[tuple[str, Skip]] = Counter()  # calls, by pattern and reason
        self._hangs: list[Crash] = []  # Every runner for the target shares these.

    def with_new_counters(self) -> Runner:
        """Return a runner for the same process, whose failures are counted separately."""
        twin = copy.copy(self)
        twin.crashes, twin.skipped = [], Counter()
        return twin

    def restarted(self) -> Runner:
        """Return a runner with new counters, in a new process."""
        self.target.close()
        return self.with_new_counters()

    @property
    def gave_up(self) -> Skip | None:
        """The reason for making no more calls, if there is one."""
        if sum(reply.outcome in _SLOW_FAILURES for _, reply in self.crashes) >= MAX_HANGS:
            return Skip.TOO_MANY_HANGS
        return Skip.TOO_MANY_CRASHES if len(self.crashes) >= MAX_CRASHES else None

    def run(
        self, trials: Iterable[Trial], may_skip: bool = False
    ) -> Iterator[tuple[Trial, Answer]]:
        """Yield each trial with its answer. Subjects that got no answer are removed from it.

        `may_skip` allows it to skip what would most likely be one more failure.
        """
        for batch in _batches(trials, 0 if self._caller else _BATCH_CALLS):
            batch = [trial for trial in batch if not self._skips(trial, may_skip)]
            if (reply := self._ask(batch)).outcome is Outcome.RESULT:
                yield from zip(batch, reply.value, strict=True)
                continue
            earlier = len(self.crashes)
            for trial in batch:
                yield from self._run_alone(trial, may_skip)
            if reply.outcome in (Outcome.CRASH, Outcome.ERROR) and not self.crashes[earlier:]:
                self.skip(Trial("", []), Skip.FAILED_ONCE)

    def answer(self, trial: Trial) -> Answer:
        """Return the answer to a trial that fits in a batch. It ends where a call fails."""
        return next((answer for _, answer in self.run([trial], may_skip=True)), [])

    def varying_patterns(self, trials: Sequence[Trial], processes: int) -> list[str]:
        """Run the trials in several processes, and return the patterns on which two disagree."""
        first = [*self.with_new_counters().run(trials, may_skip=True)]
        for _ in range(processes - 1):
            again = {*map(repr, self.restarted().run(trial for trial, _ in first))}
            if varying := {record[0].pattern for record in first if repr(record) not in again}:
                return sorted(sorted(varying), key=len)
        return []

    def skip(self, trial: Trial, reason: Skip) -> None:
        self.skipped[trial.pattern, reason] += len(trial.subjects) or 1

    def _skips(self, trial: Trial, may_skip: bool) -> bool:
        reason = self.avoids(trial) or (self.gave_up if self.crashes else None)
        if any(flag in trial.flags for flag in self.missing_flags):
            reason = Skip.MISSING_FLAG
        elif may_skip and not reason:
            if any(call.pattern == trial.pattern for call, _ in self._hangs + self.crashes[-1:]):
                reason = Skip.FAILED_BEFORE
            elif self._hangs and can_loop_on_nothing(trial.pattern):
                reason = Skip.LIKELY_TO_HANG
        if reason:
            self.skip(trial, reason)
        return bool(reason)

    def _run_alone(self, trial: Trial, may_skip: bool) -> Iterator[tuple[Trial, Answer]]:
        """Compile the pattern, and then search each subject, in a request of its own."""
        if self._skips(trial, may_skip):
            return
        compiled = self._ask_one(trial.on())
        if compiled.outcome is not Outcome.RESULT:
            self.skip(trial, Skip.FAILED_BEFORE)
        elif compiled.value == [None]:
            yield trial, None
        else:
            subjects, answers = [], []
            for call in map(trial.on, trial.subjects):
                reply = None if self._skips(call, may_skip) else self._ask_one(call)
                if reply and reply.outcome is Outcome.RESULT:
                    subjects += call.subjects
                    answers += reply.value[0]
            yield trial.on(*subjects), answers

    def _ask_one(self, call: Trial) -> Reply:
        """Make one call, and note any failure."""
        known = next((hang.reply for hang in self._hangs if hang.trial == call), None)
        reply = known or self._ask([call])
        if reply.outcome is Outcome.OUT_OF_MEMORY and not known:  # It may have leaked earlier.
            reply = self._ask([call])
        if reply.outcome is Outcome.ERROR_EXIT and not call.subjects:  # Its error handler exits.
            return Reply(Outcome.RESULT, [None])
        if reply.value == [None] and call.subjects:
            reply = Reply(Outcome.ERROR, "rejected the pattern, though it had compiled it before")
        if reply.outcome is not Outcome.RESULT:
            self.crashes.append(Crash(call, reply))
        if reply.outcome in _SLOW_FAILURES:
            self._hangs.append(Crash(call, reply))
        return reply

    def _ask(self, trials: list[Trial]) -> Reply:
        try:
            if self._caller:
                return Reply(Outcome.RESULT, [*map(self._caller.answer, trials)])
            return Reply(Outcome.RESULT, self._perform("answers", [trials, self.settings]))
        except _Failed as failure:
            return failure.reply
        except Unsupported as reason:
            raise CannotRun(f"the target cannot be compared: {reason}") from None

    def _perform(self, name: str, args: list[Any]) -> Any:
        reply, interface = self.target.call(name, args), self.interface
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
