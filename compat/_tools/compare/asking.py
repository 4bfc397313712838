"""Get a target's answers, and account for every call that gave none or was not made."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from compat._tools.compare.probing import Answer, ProtocolProber, Record, Trial
from compat._tools.compare.subjects import can_loop_on_nothing
from compat._tools.targets.protocol import Unsupported
from compat._tools.targets.target import Reply, Target

_BATCH_CALLS = 600
_BATCH_PATIENCE = 2  # times that for one call
# Each crash costs a new process, and each hang a wait. Past these, nothing more is asked.
MOST_CRASHES, MOST_HANGS = 150, 10
_MOST_LOOPS = 2  # hangs on generated patterns like (a*)*, before the rest of those are left out


class Crash(NamedTuple):
    trial: Trial  # with the one subject, or with none if it did not get past compiling
    how: str


class Unasked(NamedTuple):
    pattern: str
    reason: str


class _Failed(Exception):
    def __init__(self, reply: Reply) -> None:
        self.reply = reply


class Asker:
    """Asks in batches while all goes well, and else one call at a time."""

    def __init__(self, target: Target, interface: str, takes_batches: bool) -> None:
        self._target, self.interface, self._takes_batches = target, interface, takes_batches
        self._prober = ProtocolProber(interface, self._perform)
        self.crashes: list[Crash] = []
        self.unasked: Counter[Unasked] = Counter()  # how many calls
        self._hangs = 0

    def aside(self) -> Asker:
        """One for the same target, with an account of its own."""
        return Asker(self._target, self.interface, self._takes_batches)

    def afresh(self) -> Asker:
        """The same, in a new process."""
        self._target.close()
        return self.aside()

    @property
    def gave_up(self) -> str | None:
        if self._hangs >= MOST_HANGS:
            return f"it stopped at {MOST_HANGS} hangs"
        return (
            f"it stopped at {MOST_CRASHES} crashes" if len(self.crashes) >= MOST_CRASHES else None
        )

    def ask(self, trials: Iterable[Trial], may_skip: bool = False) -> Iterator[Record]:
        """The answers, each with its trial less the subjects that got none.

        `may_skip` allows it to leave out what would most likely be one more hang.
        """
        for batch in _batches(trials, _BATCH_CALLS if self._takes_batches else 0):
            batch = [trial for trial in batch if not self._leaves_out(trial, may_skip)]
            try:
                yield from zip(batch, self._observe(batch), strict=True)
            except _Failed:
                for trial in batch:
                    yield from self._ask_alone(trial, may_skip)

    def answer(self, trial: Trial) -> Answer:
        """To one short trial. It is None too if a call crashed."""
        records = [*self.ask([trial])]
        return records[0][1] if records and records[0][0] == trial else None

    def leave_out(self, trial: Trial, reason: str) -> None:
        self.unasked[Unasked(trial.pattern, reason)] += len(trial.subjects) or 1

    def _leaves_out(self, trial: Trial, may_skip: bool) -> bool:
        reason = self.gave_up
        if may_skip and self._hangs >= _MOST_LOOPS and can_loop_on_nothing(trial.pattern):
            reason = reason or "after it hung, patterns like (a*)* were skipped"
        if reason:
            self.leave_out(trial, reason)
        return bool(reason)

    def _ask_alone(self, trial: Trial, may_skip: bool) -> Iterator[Record]:
        if self._leaves_out(trial, may_skip):
            return
        try:
            is_taken = self._observe([trial.on()]) != [None]
        except _Failed as failure:
            is_taken = False
            if failure.reply.kind != "complaint":  # That is an error handler which exits.
                self._note_crash(trial.on(), failure.reply)
                self.leave_out(trial, "it could not get past compiling the pattern")
                return
        yield self._ask_each_subject(trial, may_skip) if is_taken else (trial, None)

    def _ask_each_subject(self, trial: Trial, may_skip: bool) -> Record:
        subjects, answers = [], []
        for done, subject in enumerate(trial.subjects):
            if self._leaves_out(trial.on(subject), may_skip):
                continue
            try:
                (answer,) = self._observe([trial.on(subject)])
            except _Failed as failure:
                self._note_crash(trial.on(subject), failure.reply)
                rest = trial.subjects[done + 1 :]
                if may_skip and rest and failure.reply.kind == "hang":
                    self.leave_out(trial.on(*rest), "it hung on an earlier subject")
                    break
                continue
            if answer is None:
                self._note_crash(
                    trial.on(subject),
                    Reply("error", "refused the pattern, though it had compiled it before"),
                )
            else:
                subjects.append(subject)
                answers += answer
        return trial.on(*subjects), answers

    def _note_crash(self, trial: Trial, reply: Reply) -> None:
        self.crashes.append(Crash(trial, reply.value))
        if reply.kind == "hang":
            self._hangs += 1

    def _observe(self, trials: list[Trial]) -> list[Answer]:
        try:
            if not self._takes_batches:
                return [*map(self._prober.observe, trials)]
            is_single = len(trials) == 1 and len(trials[0].subjects) <= 1
            patience = 1 if is_single else _BATCH_PATIENCE
            answers: list[Answer] = self._perform("observe", [trials], patience)
            return answers
        except Unsupported as reason:
            raise ValueError(f"the target cannot be compared: {reason}") from None

    def _perform(self, name: str, args: list[Any], patience: float = 1) -> Any:
        reply = self._target.call(name, args, patience)
        if reply.kind == "unsupported":
            raise Unsupported(reply.value)
        if (
            reply.kind == "complaint"
            and name in ("regcomp", "compile")
            and self.interface != "posix"
        ):
            return False
        if reply.kind != "result":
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
