"""Try a pattern on some subjects, and note all that an interface shows. `compare` lives on this.

It runs in the worker for a target, and in our own process for our modules.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

from compat._conform.protocol import NEEDS, Step, Unsupported, trimmed
from compat._syntax.options import NSUBEXP

# By aspect, what one search showed. `found` is always there. None stands for a refused pattern.
Seen: TypeAlias = dict[str, Any]
Answer: TypeAlias = list[Seen] | None

FURTHER = "FURTHER"  # the flag for a copy's further argument: pass 1, not 0
EFLAGS = ("NOTBOL", "NOTEOL")
TEMPLATE = r"<&|\0|\1|\2|\9|\&|\\|\x>"
# The empty pattern may stand for the one before, and some re_comps keep other traces of it too.
EARLIER = "[z]q"


class Trial(NamedTuple):
    pattern: str
    subjects: list[str]
    flags: tuple[str, ...] = ()  # POSIX's, without REG_


class Prober(ABC):
    _interface: str

    def observe(self, trial: Trial) -> Answer:
        if not trial.pattern or self._interface == "susv2":
            self.compile(EARLIER, trial.flags)
        if not self.compile(trial.pattern, trial.flags):
            return None
        return [self.search(subject, trial.flags) for subject in trial.subjects]

    @abstractmethod
    def compile(self, pattern: str, flags: tuple[str, ...]) -> bool: ...

    @abstractmethod
    def search(self, subject: str, flags: tuple[str, ...]) -> Seen: ...


class ProtocolProber(Prober):
    """Makes the protocol's calls, and asks only once for what the target cannot show."""

    def __init__(self, interface: str, perform: Callable[[str, list[Any]], Any]) -> None:
        self._interface, self._perform = interface, perform
        self._lacking: set[str] = set()

    def compile(self, pattern: str, flags: tuple[str, ...]) -> bool:
        if self._interface == "susv2":
            return self._perform("re_comp", [pattern]) is None
        if self._interface == "posix":
            cflags = [flag for flag in flags if flag not in EFLAGS]
            return self._perform("regcomp", ["prog", pattern, cflags]) is None
        return bool(self._perform(NEEDS[self._interface][0], ["prog", pattern]))

    def search(self, subject: str, flags: tuple[str, ...]) -> Seen:
        (aspect, name, args), *others = _calls(self._interface, subject, flags)
        result = self._perform(name, args)
        seen = (
            {"found": int(result is not None), "spans": result}
            if aspect == "spans"
            else {aspect: result}
        )
        for aspect, name, args in others:
            if name not in self._lacking and (seen["found"] == 1 or aspect == "advance"):
                try:
                    seen[aspect] = self._perform(name, args)
                except Unsupported:
                    self._lacking.add(name)
        if isinstance(seen.get("spans"), list):
            trimmed(seen["spans"])
        return seen


def steps_for(interface: str, subject: str, flags: tuple[str, ...], seen: Seen) -> Iterator[Step]:
    """The calls that show what was seen, for a case file."""
    for aspect, name, args in _calls(interface, subject, flags):
        expected = seen.get(aspect)
        if aspect == "spans" and expected and interface in ("v8", "posix"):
            count = min(len(expected) + 1, NSUBEXP)
            expected = [*expected, None][:count]
            args = [count if arg == NSUBEXP else arg for arg in args]
        if aspect in seen:
            yield Step(name, args, expected)


def _calls(
    interface: str, subject: str, flags: tuple[str, ...]
) -> list[tuple[str, str, list[Any]]]:
    """Each aspect, with the call that shows it. The first is the search."""
    on = ["prog", subject]
    if interface == "susv2":
        return [("found", "re_exec", [subject]), ("re_subs", "re_subs", [TEMPLATE])]
    if interface == "v8":
        search = "found", "regexec", [*on, *[True] * ("NOTBOL" in flags)]
        return [
            search,
            ("spans", "spans", ["prog", NSUBEXP]),
            ("regsub", "regsub", ["prog", TEMPLATE]),
        ]
    if interface == "step":
        return [("spans", "step", on), ("advance", "advance", on)]
    if interface == "regcmp":
        return [("spans", "regex", on), ("returned", "returned", ["prog"])]
    return [("spans", "regexec", [*on, NSUBEXP, [flag for flag in flags if flag in EFLAGS]])]
