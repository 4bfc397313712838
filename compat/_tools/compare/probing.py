"""Try a pattern on some subjects, and note all that an interface shows.

It runs in the worker for a target, and in our own process for our modules.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

from compat._base.catalog import INTERFACES
from compat._syntax.sizes import NSUBEXP
from compat._tools.targets.protocol import Step, Unsupported, trimmed

# What one search showed, by aspect: `found` always, and the spans or a filled-in template.
Seen: TypeAlias = dict[str, Any]
Answer: TypeAlias = list[Seen] | None  # None for a pattern that was refused

FURTHER = "FURTHER"  # the flag for a copy's further argument: pass 1, not 0
EFLAGS = ("NOTBOL", "NOTEOL")
TEMPLATE = r"<&|\0|\1|\2|\3|\9>"
TEMPLATE_ASPECTS = ("regsub", "re_subs")
# The empty pattern may stand for the one before, and some re_comps keep other traces of it too.
EARLIER = "^[z]q"


class Trial(NamedTuple):
    pattern: str
    subjects: list[str]
    flags: tuple[str, ...] = ()  # POSIX's, without REG_
    template: str = TEMPLATE

    def on(self, *subjects: str) -> Trial:
        return self._replace(subjects=[*subjects])


Record: TypeAlias = tuple[Trial, Answer]


class Prober(ABC):
    interface: str

    def observe(self, trial: Trial) -> Answer:
        if not trial.pattern or self.interface == "re_comp":
            self.compile(EARLIER, trial.flags)
        if not self.compile(trial.pattern, trial.flags):
            return None
        return [self.search(subject, trial) for subject in trial.subjects]

    @abstractmethod
    def compile(self, pattern: str, flags: tuple[str, ...]) -> bool: ...

    @abstractmethod
    def search(self, subject: str, trial: Trial) -> Seen: ...


class ProtocolProber(Prober):
    """Makes the protocol's calls, and asks only once for what the target cannot show."""

    def __init__(self, interface: str, perform: Callable[[str, list[Any]], Any]) -> None:
        self.interface, self._perform = interface, perform
        self._lacking: set[str] = set()

    def compile(self, pattern: str, flags: tuple[str, ...]) -> bool:
        function = INTERFACES[self.interface].needs[0]
        if self.interface == "re_comp":
            return self._perform(function, [pattern]) is None
        if self.interface == "posix":
            cflags = [flag for flag in flags if flag not in EFLAGS]
            return self._perform(function, ["prog", pattern, cflags]) is None
        result = self._perform(function, ["prog", pattern])
        return result is None if self.interface == "gnu" else bool(result)

    def search(self, subject: str, trial: Trial) -> Seen:
        (aspect, name, args), *others = _calls(self.interface, subject, trial)
        result = self._perform(name, args)
        seen = {"found": int(result is not None), "spans": result}
        if aspect == "found":
            seen = {"found": result}
        for aspect, name, args in others:
            is_a_search = aspect in ("advance", "re_match")
            if name not in self._lacking and (seen["found"] == 1 or is_a_search):
                try:
                    seen[aspect] = self._perform(name, args)
                except Unsupported:
                    self._lacking.add(name)
        if isinstance(seen.get("spans"), list):
            trimmed(seen["spans"])
        return seen


def steps_for(interface: str, subject: str, trial: Trial, seen: Seen) -> Iterator[Step]:
    """The calls that show what was seen, for a case file."""
    for aspect, name, args in _calls(interface, subject, trial):
        expected = seen.get(aspect)
        if aspect == "spans" and expected and interface in ("regexp", "posix"):
            count = min(len(expected) + 1, NSUBEXP)
            expected = [*expected, None][:count]
            args = [count if arg == NSUBEXP else arg for arg in args]
        if aspect in seen:
            yield Step(name, args, expected)


def _calls(interface: str, subject: str, trial: Trial) -> list[tuple[str, str, list[Any]]]:
    """Each aspect, with the call that shows it. The first is the search."""
    on = ["prog", subject]
    if interface == "re_comp":
        return [("found", "re_exec", [subject]), ("re_subs", "re_subs", [trial.template])]
    if interface == "regexp":
        return [
            ("found", "regexec", [*on, True] if "NOTBOL" in trial.flags else on),
            ("spans", "spans", ["prog", NSUBEXP]),
            ("regsub", "regsub", ["prog", trial.template]),
        ]
    if interface == "step":
        return [("spans", "step", on), ("advance", "advance", on)]
    if interface == "regcmp":
        return [("spans", "regex", on), ("returned", "returned", ["prog"])]
    if interface == "gnu":
        return [("spans", "re_search", on), ("re_match", "re_match", on)]
    eflags = [flag for flag in trial.flags if flag in EFLAGS]
    return [("spans", "regexec", [*on, NSUBEXP, eflags])]
