"""Measure the target's limits on length, depth and count, by doubling and then bisecting."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import cycle, islice, product
from typing import NamedTuple

from compat._tools.compare.judge.differences import Difference
from compat._tools.compare.judge.judge import Judge
from compat._tools.compare.judge.modules import NoAnswer
from compat._tools.compare.judge.tally import Tally
from compat._tools.compare.observe.evidence import Answered, Origin
from compat._tools.compare.observe.generated import GeneratedCalls
from compat._tools.compare.observe.operators import TargetSyntax
from compat._tools.compare.target.runner import Runner
from compat._tools.interfaces.common.trials import TEMPLATE, Flags, Trial


class Capacity(NamedTuple):
    """How much of something the target can take."""

    name: str
    size: int  # the largest that the target answered correctly
    original: int | None  # that of the original library, if it has one within what is tried
    beyond: Difference

    @property
    def is_tighter(self) -> bool:
        return self.original is None or self.size < self.original


class Measure(NamedTuple):
    name: str
    most: int  # how far it is tried
    trial: Callable[[int], Trial]  # for a size, written as egrep would


def _text(length: int) -> str:
    return "".join(islice(cycle("abcdefghijklmnopqrstuvw"), length))


def _run(pattern: str, char: str = "a") -> Callable[[int], Trial]:
    return lambda n: Trial(pattern, [f"x{char * n}z", f"x{char * n}"])


def _words(count: int) -> Trial:
    words = [f"a{number}z" for number in range(count)]
    return Trial("|".join(words), [words[0], words[-1], "az"])


MEASURES = (
    Measure("characters in a pattern", 3000, lambda n: Trial(_text(n), [_text(n), _text(n - 1)])),
    Measure("dots in a pattern", 3000, lambda n: Trial("^" + "." * n, [_text(n), _text(n - 1)])),
    Measure("sets in a pattern", 300, lambda n: Trial("^" + "[ab]" * n, ["a" * n, "a" * (n - 1)])),
    Measure("closures in a pattern", 300, lambda n: Trial("*".join(_text(n)) + "*z", ["z"])),
    Measure("members of a set", 300, lambda n: Trial(f"[{_text(n - 1)}z]", ["z", "y"])),
    Measure("alternatives", 300, _words),
    Measure("groups", 40, lambda n: Trial("(a)" * n + "z", ["a" * n + "z", "a" * n])),
    Measure("groups inside one another", 40, lambda n: Trial("(" * n + "a" + ")" * n, ["a", "b"])),
    Measure("an interval's count", 1100, lambda n: Trial(f"xa{{{n}}}z", _run("")(n).subjects)),
    Measure("characters in a subject", 70_000, lambda n: Trial("z", ["x" * (n - 1) + "z"])),
    Measure("repetitions of a character", 5000, _run("^xa*z")),
    Measure("repetitions under +", 5000, _run("^xa+z")),
    Measure("repetitions of a dot", 5000, _run("^x.*z")),
    Measure("repetitions of a set", 5000, _run("^x[ab]*z")),
    Measure("repetitions of a group", 1100, _run("^x(ab)*z", "ab")),
    Measure("repetitions of a back-reference", 300, _run("^x(a)\\1*z")),
    Measure(
        "characters in a back-reference",
        300,
        lambda n: Trial("^([a-z]*)-\\1", [f"{_text(n)}-{_text(n)}", f"{_text(n)}-{_text(n - 1)}z"]),
    ),
    Measure("characters that it retries", 1500, lambda n: Trial("[a-z]*[0-9]", ["a" * n + " b1"])),
    Measure("characters that a template inserts", 3000, lambda n: Trial(".*", [_text(n)], (), "&")),
    Measure("characters in a template", 3000, lambda n: Trial("a", ["a"], (), _text(n))),
)


def measure(calls: GeneratedCalls, best: Tally) -> list[Capacity]:
    """Return the target's limits. Each that is tighter than the original's is a difference."""
    found: dict[str, Capacity] = {}
    runner = calls.runner.restarted()
    for (flags, syntax), wanted in product(calls.syntaxes.items(), MEASURES):
        capacity = _capacity(wanted, syntax, flags, runner, best.judge)
        if capacity and capacity.size < found.setdefault(wanted.name, capacity).size:
            found[wanted.name] = capacity
    for capacity in found.values():
        if capacity.is_tighter:
            best.add(capacity.beyond)
    # What fails with two of a thing is no limit, and shows among the differences.
    return [capacity for capacity in found.values() if capacity.size > 1]


def _capacity(
    wanted: Measure, syntax: TargetSyntax, flags: Flags, runner: Runner, judge: Judge
) -> Capacity | None:
    @cache
    def difference_at(size: int) -> Difference | None:
        pattern, subjects, _, template = wanted.trial(size)
        # A limit on templates must not affect the other measures.
        template = "" if template == TEMPLATE else template
        trial = Trial(syntax.written(pattern) or "", subjects, flags, template)
        return _difference_in(trial, runner.with_new_counters(), judge)

    if syntax.written(wanted.trial(2).pattern) is None:
        return None
    works = 0
    while not difference_at(fails := min(2 * works + 1, wanted.most)):
        if (works := fails) == wanted.most:
            return None
    works += bisect_left(range(works + 1, fails), True, key=lambda size: bool(difference_at(size)))
    beyond = difference_at(works + 1)
    assert beyond
    return Capacity(wanted.name, works, judge.known_bugs.limit_like(wanted.name, works), beyond)


def _difference_in(trial: Trial, runner: Runner, judge: Judge) -> Difference | None:
    with suppress(NoAnswer):
        if judge.module.answer(trial.on()) is None:
            return None  # The limit is our own.
    observed = [Answered(*answered, Origin.ODD) for answered in runner.run([trial])]
    if runner.crashes:
        return Difference(runner.crashes[0].trial, "crash", runner.crashes[0].how, "an answer")
    found = next((found for each in observed for found in judge.differences_in(each)), None)
    if found and found.aspect != "taken":
        runner.target.close()  # It may have written past a buffer.
    return found
