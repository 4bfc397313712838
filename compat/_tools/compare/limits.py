"""Measure how long, how deep and how many a target can take, by doubling and then halving."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import cycle, islice
from typing import NamedTuple

from compat._syntax.language import Language
from compat._tools.compare.asking import Asker
from compat._tools.compare.fits import Difference, Judge
from compat._tools.compare.harness import Harness
from compat._tools.compare.probing import TEMPLATE, Trial
from compat._tools.compare.questions import Flags
from compat._tools.compare.subjects import tokens_of


class Measure(NamedTuple):
    name: str
    most: int  # how far it is tried
    trial: Callable[[int], Trial]  # for a size, written as egrep would


class Limit(NamedTuple):
    name: str
    size: int  # the largest that the target answered rightly
    original: int | None  # that of the genuine library, if it has one within what is tried
    beyond: Difference

    @property
    def is_tighter(self) -> bool:
        return self.original is None or self.size < self.original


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


def measure(asker: Asker, harness: Harness, judge: Judge, flags: Flags) -> Iterator[Limit]:
    """The target's limits, on what the judge's candidate can spell."""
    language = judge.candidate.language(harness.interface, flags)
    for name, most, trial_of in MEASURES:
        if _respelled(trial_of(2).pattern, language) is None:
            continue
        works, fails, beyond = 0, most + 1, None
        while works + 1 < fails:
            size = (works + fails) // 2 if beyond else min(2 * works + 1, most)
            trial = trial_of(size)
            trial = trial._replace(pattern=_respelled(trial.pattern, language) or "", flags=flags)
            if trial.template == TEMPLATE:  # Or a limit on templates would show under every name.
                trial = trial._replace(template="")
            if difference := _difference_in(harness.further.plain(trial), asker, judge):
                fails, beyond = size, difference
                asker = asker.afresh()  # It may have written past a buffer.
            else:
                works = size
        if beyond:
            yield Limit(name, works, judge.original.limit_like(name, works), beyond)


def _difference_in(trial: Trial, asker: Asker, judge: Judge) -> Difference | None:
    if judge.answer(trial.on()) is None:
        return None  # The limit is our own.
    records = [*asker.ask([trial])]
    if asker.crashes:
        return Difference(asker.crashes[0].trial, "crash", asker.crashes[0].how, "an answer")
    return next((found for record in records for found in judge.differences_in(record)), None)


def _respelled(pattern: str, language: Language) -> str | None:
    """Egrep's pattern in that language, or None if it lacks one of the operators."""
    tokens = []
    for token in tokens_of(pattern):
        if token in ("(", ")", "|", "*", "+", "{", "}", ".", "^", "[", "\\1"):
            if not (spellings := language.tokens_for("{" if token == "}" else token[-1])):
                return None
            token = language.interval_end(spellings[0]) if token == "}" else spellings[0]
        tokens.append(token)
    return "".join(tokens)
