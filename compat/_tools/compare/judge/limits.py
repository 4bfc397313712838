"""Measure the target's limits on length, depth and count, by doubling and then bisecting."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from compat._tools.compare.judge.differences import Difference
from compat._tools.compare.judge.judge import Judge
from compat._tools.compare.judge.modules import NoAnswer
from compat._tools.compare.judge.tally import Tally
from compat._tools.compare.observe.evidence import Answered, Origin
from compat._tools.compare.observe.generated import GeneratedCalls
from compat._tools.compare.observe.syntax import Syntax
from compat._tools.compare.target.runner import Runner
from compat._tools.interfaces.common.trials import TEMPLATE, Answer, Trial

_TEXT = "abcdefghijklmnopqrstuvw" * 200


class Capacity(NamedTuple):
    """How much of something the target can take."""

    name: str
    size: int  # the largest that the target answered correctly
    original: int | None  # that of the original library, if it has one within what is tried


class _Failure(NamedTuple):
    size: int  # the largest at which both sides agree
    difference: Difference
    target_failed: bool  # If neither side did, they differ only in the spans or a template.
    module_failed: bool


def _run(pattern: str, char: str = "a") -> Callable[[int], Trial]:
    return lambda n: Trial(pattern, [f"x{char * n}z", f"x{char * n}"])


def _words(count: int) -> Trial:
    words = [f"a{number}z" for number in range(count)]
    return Trial("|".join(words), [words[0], words[-1], "az"])


def _twice(length: int) -> Trial:
    text = _TEXT[:length]
    return Trial("^([a-z]*)-\\1", [f"{text}-{text}", f"{text}-{text[:-1]}z"])


# How far each is tried, and its trial for a size, written as egrep would.
_MEASURES: dict[str, tuple[int, Callable[[int], Trial]]] = {
    "characters in a pattern": (3000, lambda n: Trial(_TEXT[:n], [_TEXT[:n], _TEXT[: n - 1]])),
    "dots in a pattern": (3000, lambda n: Trial("^" + "." * n, [_TEXT[:n], _TEXT[: n - 1]])),
    "sets in a pattern": (300, lambda n: Trial("^" + "[ab]" * n, ["a" * n, "a" * (n - 1)])),
    "closures in a pattern": (300, lambda n: Trial("*".join(_TEXT[:n]) + "*z", ["z"])),
    "members of a set": (300, lambda n: Trial(f"[{_TEXT[: n - 1]}z]", ["z", "y"])),
    "alternatives": (300, _words),
    "groups": (40, lambda n: Trial("(a)" * n + "z", ["a" * n + "z", "a" * n])),
    "groups inside one another": (40, lambda n: Trial("(" * n + "a" + ")" * n, ["a", "b"])),
    "an interval's count": (1100, lambda n: _run(f"xa{{{n}}}z")(n)),
    "characters in a subject": (70_000, lambda n: Trial("z", ["x" * (n - 1) + "z"])),
    "repetitions of a character": (5000, _run("^xa*z")),
    "repetitions under +": (5000, _run("^xa+z")),
    "repetitions of a dot": (5000, _run("^x.*z")),
    "repetitions of a set": (5000, _run("^x[ab]*z")),
    "repetitions of a group": (1100, _run("^x(ab)*z", "ab")),
    "repetitions of a back-reference": (300, _run("^x(a)\\1*z")),
    "characters in a back-reference": (300, _twice),
    "characters that it retries": (1500, lambda n: Trial("[a-z]*[0-9]", ["a" * n + " b1"])),
    "characters that a template inserts": (3000, lambda n: Trial(".*", [_TEXT[:n]], (), "&")),
    "characters in a template": (3000, lambda n: Trial("a", ["a"], (), _TEXT[:n])),
}


def measure(calls: GeneratedCalls, best: Tally) -> list[Capacity]:
    """Return the target's limits. Count as differences the module's, and unusually tight ones."""
    runner, capacities = calls.runner.restarted(), []
    for name in _MEASURES:
        found = (_first_failure(name, syntax, runner, best.judge) for syntax in calls.syntaxes)
        if failure := min(filter(None, found), key=lambda failure: failure.size, default=None):
            size, difference, target_failed, module_failed = failure
            original = best.judge.known_bugs.limit_like(name, size)
            if not target_failed or original is None or size < original:
                best.add(difference)
            # Our own modules give the right spans. What fails with two of a thing is no limit.
            if size > 1 and (target_failed or not (module_failed or best.candidate.users_module)):
                capacities.append(Capacity(name, size, original))
    return capacities


def _first_failure(name: str, syntax: Syntax, runner: Runner, judge: Judge) -> _Failure | None:
    most, trial_for = _MEASURES[name]
    if not syntax.written(trial_for(2).pattern):  # The target lacks an operator.
        return None

    def trial_of(size: int) -> Trial:
        pattern, subjects, _, template = trial_for(size)
        # A limit on templates must not affect the other measures.
        template = "" if template == TEMPLATE else template
        return Trial(syntax.written(pattern), subjects, syntax.flags, template)

    @cache
    def module_found(size: int) -> list[int] | str | None:
        try:
            return _yes_or_no(judge.module.answer(trial_of(size)))
        except NoAnswer as failure:
            return str(failure)

    @cache
    def failure_at(size: int) -> _Failure | None:
        """Run both sides. One has failed if its yes or no is not the module's at a small size."""
        module_failed = module_found(size) != module_found(2)
        alone = runner.with_new_counters()
        observed = [Answered(*answered, Origin.ODD) for answered in alone.run([trial_of(size)])]
        for call, reply in alone.crashes:
            crash = Difference(call, "crash", reply.value, "an answer")
            return None if module_failed else _Failure(size - 1, crash, True, False)
        for observation in observed:
            target_failed = _yes_or_no(observation.answer) != module_found(2)
            differences = [found for found in judge.differences_in(observation) if not found.bug]
            if target_failed and observation.answer and (differences or module_failed):
                runner.target.close()  # It may have written past a buffer.
            if differences and not (target_failed and module_failed):
                return _Failure(size - 1, differences[0], target_failed, module_failed)
        return None

    works = 0
    while works < most:
        if failure_at(size := min(2 * works + 1, most)):
            sizes = range(works + 1, size + 1)
            return failure_at(sizes[bisect_left(sizes, True, key=lambda n: bool(failure_at(n)))])
        works = size
    return None


def _yes_or_no(answer: Answer) -> list[int] | None:
    return None if answer is None else [seen["found"] for seen in answer]
