"""Hold our modules to a target's answers, and find the options with which each comes nearest."""

from __future__ import annotations

import importlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from compat._base.errors import MatchLimitError
from compat._clib.state import private_copy
from compat._compare import deliberate, trials
from compat._compare.asking import Asker, Record
from compat._compare.deliberate import Difference
from compat._conform import python_module
from compat._conform.probing import FURTHER, Answer, Prober, Trial
from compat._conform.protocol import ALIASES
from compat._syntax import gnu_bits
from compat._syntax.options import MOST_SUBEXPS, NSUBEXP

# For each interface its modules, of which the first wins a tie.
MODULES = {
    "re_comp": ("susv2", "bsd43", "glibc", "yigit", "bsd44", "freebsd"),
    "regexp": ("v8", "bsd44"),
    "step": ("sysv", "regexpr"),
    "regcmp": ("libgen",),
    "posix": ("posix", "glibc"),
}
SYNTAXES: dict[str, int] = {
    name: value for name, value in vars(gnu_bits).items() if name.startswith("RE_SYNTAX_")
}
_IDLE_BITS = ("RE_DEBUG", "RE_NO_SUB", "RE_NO_POSIX_BACKTRACKING", "RE_DOT_NOT_NULL")
BITS = {
    name: value
    for name, value in vars(gnu_bits).items()
    if name.startswith("RE_") and name not in (*SYNTAXES, *_IDLE_BITS)
}
# These hide what other bits would mend, so they are tried last.
_MASKING = gnu_bits.RE_LIMITED_OPS | gnu_bits.RE_CONTEXT_INVALID_OPS


class Further(NamedTuple):
    """What a copy's further argument means."""

    option: str | None = None  # notbol or icase
    when: int = 1  # the value that turns the option on

    def plain(self, trial: Trial) -> Trial:
        return trial._replace(flags=(*trial.flags, *[FURTHER] * (not self.when)))

    def turned_on(self, trial: Trial) -> Trial:
        return trial._replace(flags=(*trial.flags, *[FURTHER] * self.when))

    def is_on(self, trial: Trial) -> bool:
        return (FURTHER in trial.flags) == self.when


@dataclass
class Fit:
    interface: str
    name: str
    options: dict[str, int]
    further: Further
    differences: list[Difference] = field(default_factory=list)
    excused: Counter[str] = field(default_factory=Counter)  # by their reasons
    lacking: set[str] = field(default_factory=set)  # aspects that only the target has
    examples: list[Difference] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._prober = self._prober_with(self.options)
        is_by_case = self.further.option == "icase" and self.interface == "regexp"
        self._folding = self._prober_with(self.options | {"icase": True}) if is_by_case else None

    def judge(self, records: Sequence[Record]) -> Fit:
        for record in records:
            for difference in self.differences_in(record):
                if reason := self.excuse(difference):
                    self.excused[reason] += 1
                else:
                    self.differences.append(difference)
        return self

    def excuse(self, difference: Difference) -> str | None:
        return deliberate.reason(
            self.interface, self.name, self.options.get("syntax", 0), difference
        )

    def differences_in(self, record: Record) -> Iterator[Difference]:
        trial, theirs = record
        try:
            ours = self._observe(trial)
        except MatchLimitError:
            yield Difference(trial._replace(subjects=[]), "limit", "an answer", "MatchLimitError")
            return
        if theirs is None or ours is None:
            if theirs is not ours:
                yield Difference(trial._replace(subjects=[]), "taken", ours is None, theirs is None)
            return
        for subject, seen, our in zip(trial.subjects, theirs, ours, strict=True):
            if seen != our:
                if seen["found"] == our["found"]:
                    self.lacking |= {
                        aspect for aspect in seen if aspect not in our and seen[aspect]
                    }
                aspect = next((one for one in seen if seen[one] != our.get(one, seen[one])), None)
                if aspect:
                    yield Difference(
                        trial._replace(subjects=[subject]), aspect, seen[aspect], our[aspect], seen
                    )

    def _observe(self, trial: Trial) -> Answer:
        is_on, flags = self.further.is_on(trial), [one for one in trial.flags if one != FURTHER]
        flags += ["NOTBOL"] * (is_on and self.further.option == "notbol")
        prober = self._folding if is_on and self._folding else self._prober
        return prober.observe(trial._replace(flags=(*flags,)))

    def _prober_with(self, options: dict[str, int]) -> Prober:
        module = private_copy(importlib.import_module(f"compat.{self.name}"))
        interface = ALIASES.get(self.interface, self.interface)
        return python_module.adapt(module, interface, options).prober(interface)


def meaning_of_further(asker: Asker) -> Further:
    """Try both values on an anchor, and on a capital."""
    for option, pattern, subject in ("notbol", "^a", "a"), ("icase", "a", "A"):
        records = asker.ask([Trial(pattern, [subject], flags) for flags in ((), (FURTHER,))])
        found = [bool(answer and answer[0]["found"]) for _, answer in records]
        if len(set(found)) == 2:
            return Further(option, found.index(option == "icase"))
    return Further()


def nsubexp_of(asker: Asker, further: Further) -> int:
    """One more than the most groups that the target takes."""
    low, high = 1, MOST_SUBEXPS
    while low < high:
        middle = (low + high + 1) // 2
        records = asker.ask([further.plain(trials.groups(middle - 1))])
        is_taken = any(answer and answer[0]["found"] for _, answer in records)
        low, high = (middle, high) if is_taken else (low, middle - 1)
    return low if low > 1 else NSUBEXP


def options_for_regexp(
    name: str, sample: Sequence[Record], nsubexp: int, further: Further
) -> dict[str, int]:
    """Keep each option that makes the differences fewer."""
    options = {"nsubexp": nsubexp} if nsubexp != NSUBEXP else {}
    for option in "icase", "star_only":
        costs = [
            _cost("regexp", name, one, sample, further)
            for one in (options, options | {option: True})
        ]
        options |= {option: True} if costs[1] < costs[0] else {}
    return options


def syntax_for(sample: Sequence[Record]) -> int:
    """From the best of GNU's named syntaxes, flip each bit that helps, until none does."""

    def cost(syntax: int) -> int:
        if syntax not in costs:
            costs[syntax] = _cost("re_comp", "glibc", {"syntax": syntax}, sample, Further())
        return costs[syntax]

    costs: dict[int, int] = {}
    best = min((syntax & ~_MASKING for syntax in SYNTAXES.values()), key=cost)
    for bits in [bit for bit in BITS.values() if not bit & _MASKING], [*BITS.values()]:
        before = None
        while best != before and cost(best):
            before = best
            for bit in sorted(bits, key=lambda bit: cost(best ^ bit)):
                best = min(best, best ^ bit, key=cost)
    for place in range(best.bit_length()) if best not in SYNTAXES.values() else ():
        best = min(best & ~(1 << place), best, key=cost)  # That bit may have done nothing.
    return best


def _cost(
    interface: str, name: str, options: dict[str, int], sample: Sequence[Record], further: Further
) -> int:
    """By the patterns that show a difference. A silent one is far worse than a refusal."""
    fit = Fit(interface, name, options, further).judge(sample)
    costs = {one.trial.pattern: 1 if one.aspect == "taken" else 20 for one in fit.differences}
    return sum(costs.values())
