"""Measure the target's limits on length, depth and count, by doubling and then bisecting."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import cycle, islice
from typing import NamedTuple

from compat._syntax.language import Op
from compat._tools.compare.fits import Judge
from compat._tools.compare.result import Difference, Limit
from compat._tools.compare.runner import Runner
from compat._tools.compare.subjects import tokens_of
from compat._tools.compare.syntax import Syntax
from compat._tools.interfaces.common.probes import TEMPLATE, Flags, Trial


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


def measure(runner: Runner, judge: Judge, syntax: Syntax, flags: Flags) -> Iterator[Limit]:
    """Yield each limit that the target has, for the operators that its syntax has."""
    for name, most, trial_of in MEASURES:
        if _in_syntax(trial_of(2).pattern, syntax) is None:
            continue
        works, fails, beyond = 0, most + 1, None
        while works + 1 < fails:
            size = (works + fails) // 2 if beyond else min(2 * works + 1, most)
            trial = trial_of(size)
            trial = trial._replace(pattern=_in_syntax(trial.pattern, syntax) or "", flags=flags)
            if trial.template == TEMPLATE:  # A limit on templates must not affect other measures.
                trial = trial._replace(template="")
            if difference := _difference_in(trial, runner, judge):
                fails, beyond = size, difference
                # It may have written past a buffer, unless it rejected the pattern in good order.
                is_orderly = difference.aspect == "taken"
                runner = runner.with_new_counters() if is_orderly else runner.restarted()
            else:
                works = size
        if beyond:
            yield Limit(name, works, judge.known_bugs.limit_like(name, works), beyond)


def _difference_in(trial: Trial, runner: Runner, judge: Judge) -> Difference | None:
    if judge.answer(trial.on()) is None:
        return None  # The limit is our own.
    records = [*runner.run([trial])]
    if runner.crashes:
        return Difference(runner.crashes[0].trial, "crash", runner.crashes[0].how, "an answer")
    return next((found for record in records for found in judge.differences_in(record)), None)


def _in_syntax(pattern: str, syntax: Syntax) -> str | None:
    """Rewrite an egrep pattern in the syntax, or return None if that lacks one of its operators."""
    lacks_reference = "\\1" in pattern and not syntax.has_references
    if lacks_reference or (")*" in pattern and not syntax.repeats_groups):
        return None
    operators = {Op.GROUP, Op.GROUP_END, *"|*+{}.^["}
    tokens = [syntax.token_for(t) if t in operators else t for t in tokens_of(pattern)]
    return None if None in tokens else "".join(filter(None, tokens))
