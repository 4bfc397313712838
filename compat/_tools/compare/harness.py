"""Check that the target is called rightly, with questions that every regex library gets right."""

from __future__ import annotations

from typing import NamedTuple

from compat._tools.compare.asking import Asker
from compat._tools.compare.probing import FURTHER, Answer, Trial

_PROBE = Trial("a", ["a", "b", "ba", "ab"])
_RIGHT = [1, 0, 1, 1]
_WRONG_ARGUMENT = "an argument may be wrong"
# What it looks like, by the answers to the probe.
_DIAGNOSES: dict[tuple[object, ...], str] = {
    (0, 1, 0, 0): "its answers look inverted, with 0 for a match, and 1 for a miss",
    (1, 0, 0, 1): "its search looks anchored, since it finds no match but at the start",
    (1, 0, 0, 0): "its search looks anchored at both ends",
    (0, 0, 1, 0): f"its search skips the first character, so {_WRONG_ARGUMENT}",
    (1, 1, 1, 1): f"it matches every string, so {_WRONG_ARGUMENT}",
    (0, 0, 0, 0): f"it matches nothing, so {_WRONG_ARGUMENT}",
}


class NoVerdict(ValueError):
    """The run can show nothing. The message says why, and what to try."""


class FurtherArgument(NamedTuple):
    """What a copy does with an argument that the stock function lacks."""

    option: str | None = None  # notbol or icase
    when: int = 1  # the value that turns the option on

    def plain(self, trial: Trial) -> Trial:
        return trial if self.when else _with_flag(trial)

    def turned_on(self, trial: Trial) -> Trial:
        return _with_flag(trial) if self.when else trial

    def is_on(self, trial: Trial) -> bool:
        return bool(self.option) and (FURTHER in trial.flags) == self.when


class Harness(NamedTuple):
    """What the probes found out about calling the target."""

    interface: str
    aspects: frozenset[str]  # those that it shows
    further: FurtherArgument = FurtherArgument()


def check(asker: Asker, has_further_argument: bool) -> Harness:
    """Raises NoVerdict if the target does not answer as any regex library would."""
    answer = asker.answer(_PROBE)
    if asker.crashes:
        trial, how = asker.crashes[0]
        where = f"on `{trial.subjects[0]}`" if trial.subjects else "while compiling it"
        raise NoVerdict(f"with the pattern `a`, {where}, the target {how}")
    if answer is None:
        raise NoVerdict(
            f"the target refuses the pattern `a`, so {_WRONG_ARGUMENT}, "
            "or it needs a -D for what its config.h defined"
        )
    if (found := _results(answer)) != _RIGHT:
        if has_further_argument and _results(asker.answer(_with_flag(_PROBE))) == _RIGHT:
            raise NoVerdict(
                "it answers rightly only if its extra parameter is 1. In the glue, put 1 for "
                "COMPARE_FURTHER, or call whatever the program does to set up its tables"
            )
        gives = f"For `a` on `a`, `b`, `ba` and `ab` the target gives {found}, and not {_RIGHT}"
        is_hashable = all(isinstance(result, int) for result in found)
        diagnosis = _DIAGNOSES.get((*found,)) if is_hashable else None
        raise NoVerdict(f"{diagnosis or 'its search gives neither yes nor no'}. {gives}")
    aspects = {*answer[0]}
    if not (spans := answer[2].get("spans")):
        aspects.discard("spans")
    elif spans[0] != [1, 2]:
        raise NoVerdict(f"the target says that `a` is at {spans[0]} in `ba`, and it is at [1, 2]")
    further = _meaning_of_further(asker) if has_further_argument else FurtherArgument()
    return Harness(asker.interface, frozenset(aspects), further)


def _results(answer: Answer) -> list[object]:
    return [seen["found"] for seen in answer or ()]


def _meaning_of_further(asker: Asker) -> FurtherArgument:
    """Try both values on an anchor, and on a capital."""
    if not _finds(asker, _with_flag(Trial("a", ["a"]))):
        return FurtherArgument()  # It may be an offset, or a direction.
    for pattern in "(a)", "\\(a\\)", "a+", "b|a":
        if _finds(asker, Trial(pattern, ["a"])) != _finds(asker, _with_flag(Trial(pattern, ["a"]))):
            return FurtherArgument()  # It chooses a syntax.
    anchor, capital = Trial("^a", ["a"]), Trial("a", ["A"])
    if asker.interface == "regexp" and _finds(asker, anchor) != _finds(asker, _with_flag(anchor)):
        return FurtherArgument("notbol", when=int(_finds(asker, anchor)))
    if _finds(asker, capital) != _finds(asker, _with_flag(capital)):
        return FurtherArgument("icase", when=int(not _finds(asker, capital)))
    return FurtherArgument()


def _finds(asker: Asker, trial: Trial) -> bool:
    answer = asker.answer(trial)
    return bool(answer and answer[0]["found"] == 1)


def _with_flag(trial: Trial) -> Trial:
    return trial._replace(flags=(*trial.flags, FURTHER))
