"""The result of a comparison, as immutable data. `cli` puts it into words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from enum import Enum, IntEnum, auto
from typing import Any, NamedTuple

from compat._tools.compare.candidates import Candidate
from compat._tools.compare.runner import Crash, Skip
from compat._tools.compare.switches import State
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.probes import Record, Trial
from compat._tools.interfaces.common.replay import ExtraMeaning

_FAR_SHARE = 0.1  # of the calls. A fit that differs on more is not worth recommending.


class Verdict(IntEnum):
    """The outcome of a comparison, which is also the exit status."""

    NO_DIFFERENCE, DIFFERS, NONE = range(3)


class Doubt(Enum):
    """Why there is no verdict."""

    TOO_MANY_CRASHES = auto()
    TOO_MANY_HANGS = auto()
    NO_SEARCH = auto()
    UNSET_VARIABLE = auto()  # With it at zero, even the differences mean nothing.
    UNKNOWN_VARIABLE = auto()
    UNKNOWN_PARAMETER = auto()
    ERRATIC = auto()  # No experiment can show which of the variables matter.
    NO_SPANS = auto()
    LACKS_A_FUNCTION = auto()
    INCOMPLETE_TRACE = auto()


class Source(Enum):
    """Where the calls came from."""

    GENERATED = auto()
    OWN_DATA = auto()
    TRACE = auto()


class Difference(NamedTuple):
    trial: Trial  # with the one subject, or with none if only one side accepts the pattern
    aspect: str
    target: Any
    ours: Any
    bug: str | None = None  # the original's known bug, if it explains this answer
    is_everyday: bool = False
    line: int | None = None  # of a trace

    @property
    def is_silent(self) -> bool:
        """Whether both sides accept the pattern, so that a port would go wrong unnoticed."""
        return bool(self.trial.subjects)

    @property
    def size(self) -> tuple[bool, int, int, bool]:
        """A key that sorts the clearest example first."""
        pattern, subjects, flags, template = self.trial
        text = pattern + "".join(subjects)
        is_plain = text.isascii() and text.isprintable()
        is_unrealistic = self.is_everyday and (subjects == [""] or not is_plain)
        return is_unrealistic, len(text) + len(flags), len(pattern) + len(template), not is_plain


class Limit(NamedTuple):
    name: str
    size: int  # the largest that the target answered correctly
    original: int | None  # that of the original library, if it has one within what is tried
    beyond: Difference

    @property
    def is_tighter(self) -> bool:
        return self.original is None or self.size < self.original


class Fit(NamedTuple):
    """How one module compares with the target."""

    candidate: Candidate | str  # or the name of the user's module
    calls: int  # A module that is clearly not the best is not judged on every call.
    differences: int
    silent: int
    everyday: int
    patterns: int
    deliberate: Mapping[str, int]
    deliberate_examples: Mapping[str, Difference]
    lacks: Sequence[str]  # what only the target has
    unchecked: Sequence[str]  # what only the module has
    examples: Sequence[Difference]
    meanings: tuple[ExtraMeaning, ...] = ()  # of a trace's extra parameters


class TraceFacts(NamedTuple):
    cut_line: int | None  # a last line that was cut off
    setters: Sequence[str]  # the functions by which the program changed the library's state
    checked: int = 0  # how many of its calls were made again on the rebuilt library
    disagreements: Sequence[Difference] = ()  # `ours` is the rebuilt library's answer.


class Comparison(NamedTuple):
    interface: Comparable
    source: Source
    calls: int
    fits: Sequence[Fit]  # the best first
    doubt: Doubt | None
    state: State = State()
    crashes: Sequence[Crash] = ()
    skipped: Mapping[tuple[str, Skip], int] = {}  # calls, by pattern and reason
    limits: Sequence[Limit] = ()
    missing_flags: Sequence[str] = ()
    best_with_newlines: Sequence[Candidate | str] | None = None  # None if they are the same
    records: Sequence[Record] = ()  # for --save
    trace: TraceFacts | None = None

    @property
    def verdict(self) -> Verdict:
        if self.doubt:
            return Verdict.NONE
        return (
            Verdict.DIFFERS if self.fits[0].differences or self.crashes else Verdict.NO_DIFFERENCE
        )

    @property
    def has_advice(self) -> bool:
        """Whether the best fit is near enough, and sure enough, to be recommended."""
        is_near = self.fits[0].differences <= _FAR_SHARE * self.calls
        return is_near and self.doubt not in (Doubt.UNSET_VARIABLE, Doubt.ERRATIC)
