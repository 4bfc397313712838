"""Get a target's answers: in batches while all goes well, and else one call at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from compat._compare.trials import can_loop_on_nothing
from compat._conform.probing import Answer, ProtocolProber, Trial
from compat._conform.protocol import Unsupported
from compat._conform.target import Reply, Target

_BATCH_CALLS = 600
_BATCH_PATIENCE = 2  # times that for one call
# Each crash costs a new process, and each hang a wait. Past these, the run stops where it is.
_MOST_CRASHES = 150
_MOST_HANGS = 5
_MOST_LOOPS = 2  # hangs on patterns that can loop on nothing, before those are left out

Record = tuple[Trial, Answer]


class _Failed(Exception):
    def __init__(self, reply: Reply) -> None:
        self.reply = reply


class Asker:
    def __init__(self, target: Target, interface: str, takes_batches: bool) -> None:
        self._target, self._interface, self._takes_batches = target, interface, takes_batches
        self._prober = ProtocolProber(interface, self._perform)
        self._hangs = self._loops = 0
        self.skipped: set[str] = set()
        self.crashes: list[tuple[str, str | None, str]] = []  # the pattern, the subject, and how

    @property
    def has_given_up(self) -> bool:
        return len(self.crashes) >= _MOST_CRASHES or self._hangs >= _MOST_HANGS

    def ask(
        self, trials: Sequence[Trial], show: Callable[[int], None] = lambda done: None
    ) -> list[Record]:
        """The answers, each with its trial less the subjects on which the target crashed."""
        records: list[Record] = []
        for done, batch in _batches(trials, _BATCH_CALLS if self._takes_batches else 0):
            if self.has_given_up:
                break
            show(done)
            batch = [trial for trial in batch if not self._skips(trial)]
            try:
                records += zip(batch, self._observe(batch), strict=True)
            except _Failed:
                records += filter(None, map(self._ask_singly, batch))
        return records

    def _skips(self, trial: Trial) -> bool:
        if self._loops >= _MOST_LOOPS and can_loop_on_nothing(trial.pattern):
            self.skipped.add(trial.pattern)
        return trial.pattern in self.skipped

    def _ask_singly(self, trial: Trial) -> Record | None:
        subjects, answers, subject = [], [], None
        for subject in None, *trial.subjects:
            if self.has_given_up or self._skips(trial):
                return None
            try:
                (answer,) = self._observe(
                    [trial._replace(subjects=[] if subject is None else [subject])]
                )
            except _Failed as failure:
                if subject is None and failure.reply.kind == "complaint":
                    return trial, None  # Its error handler exits.
                self._note_crash(trial.pattern, subject, failure.reply)
                if subject is None:
                    return None
                if failure.reply.kind == "hang":
                    break  # It would most likely hang on the next subject too.
                continue
            if answer is None:
                return trial, None
            subjects += [subject] * len(answer)
            answers += answer
        return trial._replace(subjects=[one for one in subjects if one is not None]), answers

    def _note_crash(self, pattern: str, subject: str | None, reply: Reply) -> None:
        self.crashes.append((pattern, subject, reply.value))
        if reply.kind == "hang" and can_loop_on_nothing(pattern):
            self._loops += 1
        elif reply.kind == "hang":
            self._hangs += 1

    def _observe(self, trials: list[Trial]) -> list[Answer]:
        try:
            if not self._takes_batches:
                return [*map(self._prober.observe, trials)]
            is_single = len(trials) == 1 and len(trials[0].subjects) <= 1
            patience = 1 if is_single else _BATCH_PATIENCE
            answers: list[Answer] = self._perform("observe", [self._interface, trials], patience)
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
            and self._interface != "posix"
        ):
            return False
        if reply.kind != "result":
            raise _Failed(reply)
        return reply.value


def count_calls(records: Sequence[Record]) -> int:
    """One to compile each pattern, and one for each search."""
    return sum(1 + len(answer or ()) for _, answer in records)


def _batches(trials: Sequence[Trial], size: int) -> Iterator[tuple[int, list[Trial]]]:
    batch: list[Trial] = []
    calls = 0
    for done, trial in enumerate(trials):
        # A long list of subjects goes in parts, so that no one request is slow or large.
        for start in range(0, len(trial.subjects) or 1, _BATCH_CALLS):
            batch.append(trial._replace(subjects=trial.subjects[start : start + _BATCH_CALLS]))
            calls += 1 + len(batch[-1].subjects)
            if calls >= size:
                yield done, batch
                batch, calls = [], 0
    if batch:
        yield len(trials), batch
