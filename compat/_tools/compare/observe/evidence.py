"""What was observed of the old library, on which the modules are judged."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache, partial
from typing import NamedTuple, TypeAlias

from compat._tools.compare.target.runner import Crash, Skip
from compat._tools.compare.target.switches import ProgramState
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.replay import Line
from compat._tools.interfaces.common.trials import TEMPLATE, Answer, Flags, Trial
from compat._tools.trace.reader import Trace


class Origin(Enum):
    """Where a call came from."""

    TRACE = auto()
    OWN_DATA = auto()
    EVERYDAY = auto()  # generated, as a person would write it
    ODD = auto()  # any other generated call, or a trace's probe


class Answered(NamedTuple):
    """A trial, with the answer that the old library gave."""

    trial: Trial
    answer: Answer
    origin: Origin

    @property
    def calls(self) -> int:
        """The number of its calls: one to compile the pattern, and one for each search."""
        return 1 + len(self.answer or ())


class Recorded:
    """Consecutive lines of a trace. Replaying them needs no earlier call."""

    def __init__(self, trace: Trace, lines: list[Line]) -> None:
        self.trace, self.lines, self.calls = trace, lines, len(lines)
        self.plan = cache(partial(trace.plan, lines))  # for each meaning of the extra parameters

    @property
    def trial(self) -> Trial:
        return trial_of(self.lines[0])


Observation: TypeAlias = Answered | Recorded


@dataclass
class Evidence:
    """The observations of one run, and what could not be observed."""

    interface: Comparable
    origin: Origin  # of most of the observations
    aspects: frozenset[str]  # those of a search that the observations show
    observations: Callable[[], Iterable[Observation]] = list  # They may not fit in memory.
    calls: int = 0
    searches: int = 0
    languages: Sequence[Flags] = ()  # those in which a target was asked
    probes: Sequence[Answered] = ()  # They choose among modules, and never count as differences.
    names: Sequence[str] = ()  # what a port needs of the library besides its usual functions
    state: ProgramState = field(default_factory=ProgramState)
    expects_spans: bool = False  # The user's own glue may choose not to show them.
    crashes: Sequence[Crash] = ()
    skipped: Counter[tuple[str, Skip]] = field(default_factory=Counter)  # by pattern and reason
    gave_up: Skip | None = None
    varying: Sequence[str] = ()  # patterns whose answers differ from one process to the next
    with_newlines: Sequence[Answered] = ()  # some of the user's lines, with their newlines kept
    trace: Trace | None = None

    @property
    def is_generated(self) -> bool:
        return self.origin is Origin.ODD

    def count(self, observation: Answered) -> None:
        self.calls += observation.calls
        self.searches += observation.calls - 1


def trial_of(line: Line) -> Trial:
    """Return the nearest trial to a line of a trace. It leaves out the library's state."""
    pattern = line.get("argument", line.get("then_rejected", line.get("pattern"))) or ""
    subjects = [(line["subject"] or "") + (line.get("subject2") or "")] if "subject" in line else []
    flags = *line.get("cflags", ()), *line.get("eflags", ())
    return Trial(pattern, subjects, flags, line.get("template") or TEMPLATE)
