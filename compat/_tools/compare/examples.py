"""Reduce many differences to one short example of each cause."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from compat._tools.compare.fits import IsEveryday, Judge, Tally
from compat._tools.compare.result import Difference
from compat._tools.compare.runner import Runner
from compat._tools.compare.subjects import tokens_of
from compat._tools.compare.switches import SWITCH_FLAG
from compat._tools.interfaces.common.probes import TEMPLATE_ASPECTS, Trial

_MAX_SHRUNK = 40  # of each kind
_LONGEST_SHRUNK = 60  # characters of a pattern, and of a subject
_KINDS_OF_CHARS = {"newline": "\n", "8 bits": "[\x80-\xff]", "control": "[\1-\10\13-\37\177]"}


class _Cause(NamedTuple):
    """What went wrong, and the features of the call that could be to blame."""

    symptom: str
    features: frozenset[str]

    def explains(self, other: _Cause) -> bool:
        return self.symptom == other.symptom and self.features <= other.features


class Shrinker(NamedTuple):
    """Makes examples shorter, by running simpler calls on the target and on the module."""

    runner: Runner
    judge: Judge
    is_everyday: IsEveryday

    def examples(self, tally: Tally, most: int, shows_every_cause: bool) -> list[Difference]:
        """Return everyday differences, other silent ones, and one-sided ones: `most` of each."""
        kinds: dict[tuple[bool, bool], list[Difference]] = {}
        for difference in _by_size(tally):
            is_one_sided = not (difference.is_silent or difference.is_everyday)
            kinds.setdefault((not difference.is_everyday, is_one_sided), []).append(difference)
        examples: list[Difference] = []
        for (is_odd, _), differences in sorted(kinds.items()):
            limit = most if is_odd or not shows_every_cause else len(differences)
            # An odd pattern adds nothing if an everyday one already shows its cause.
            known = [_cause_of(example) for example in examples]
            examples += self._one_for_each_cause(differences, limit, known)
        return examples

    def _one_for_each_cause(
        self, differences: Sequence[Difference], most: int, causes: list[_Cause]
    ) -> list[Difference]:
        examples: list[Difference] = []
        shrunk = 0
        for difference in differences:
            if len(examples) == most:
                break
            if not _is_explained(difference, causes):
                shrunk += 1
                example = self._shrink(difference) if shrunk <= _MAX_SHRUNK else difference
                if not _is_explained(example, causes):
                    examples.append(example)
                    causes.append(_cause_of(example))
        return examples

    def _shrink(self, difference: Difference) -> Difference:
        """Return a shorter example that has the same symptom, and no new feature."""
        while (
            max(map(len, [difference.trial.pattern, *difference.trial.subjects])) <= _LONGEST_SHRUNK
        ):
            trials = _simpler(difference.trial)
            if difference.is_everyday:  # It must stay an ordinary pattern, on a subject with text.
                trials = (t.on(*filter(None, t.subjects)) for t in trials if self.is_everyday(t))
            cause = _cause_of(difference)
            records = self.runner.run(trials, may_skip=True)
            found = (smaller for record in records for smaller in self.judge.differences_in(record))
            alike = (
                smaller
                for smaller in found
                if smaller.aspect == difference.aspect
                and not smaller.bug
                and _cause_of(smaller).explains(cause)
            )
            if (simpler := next(alike, None)) is None:
                break
            difference = simpler._replace(is_everyday=difference.is_everyday)
        return difference


def unshrunk(tally: Tally, most: int) -> list[Difference]:
    """Return examples from the user's own data, as they are, so that the user can recognise them.

    They are all the differences if there are few, and otherwise one for each pattern. The first of
    each everyday cause comes before the rest, and is never cut.
    """
    differences = tally.earliest if tally.differences == len(tally.earliest) else _by_size(tally)
    differences = sorted(
        differences, key=lambda found: (not found.is_everyday, not found.is_silent)
    )
    if len(differences) <= len(tally.earliest):
        return differences
    firsts = first_of_each_cause([found for found in differences if found.is_everyday])
    rest = [found for found in differences if found not in firsts]
    return [*firsts, *rest[: max(most - len(firsts), 0)]]


def first_of_each_cause(differences: Sequence[Difference]) -> list[Difference]:
    """Return each difference whose cause no earlier one could explain."""
    firsts: list[Difference] = []
    causes: list[_Cause] = []
    for difference in differences:
        if not _is_explained(difference, causes):
            firsts.append(difference)
            causes.append(_cause_of(difference))
    return firsts


def _by_size(tally: Tally) -> list[Difference]:
    return sorted(tally.smallest.values(), key=lambda difference: difference.size)


def _is_explained(difference: Difference, causes: Sequence[_Cause]) -> bool:
    cause = _cause_of(difference)
    return any(known.explains(cause) for known in causes)


def _cause_of(difference: Difference) -> _Cause:
    """Take as features each operator, each kind of unusual character, and each flag."""
    pattern, subjects, flags, template = difference.trial
    if difference.aspect in TEMPLATE_ASPECTS:  # The search agreed, so the pattern is not to blame.
        return _Cause(difference.aspect, frozenset(_operators(template.strip("<>"))))
    text = pattern + "".join(subjects)
    features = {re.sub(r"\\[1-9]", r"\\1", token) for token in _operators(pattern)} | {*flags}
    features |= {kind for kind, chars in _KINDS_OF_CHARS.items() if re.search(chars, text)}
    if any(char.swapcase() in pattern for char in "".join(subjects) if char.isalpha()):
        features.add("case")
    symptom = difference.aspect if difference.is_silent else f"accepted {difference.target}"
    return _Cause(symptom, frozenset(features or {"plain text"}))


def _operators(text: str) -> set[str]:
    return {t for t in tokens_of(text) if t.isascii() and not t.isalnum() and t not in " _"}


def _simpler(trial: Trial) -> Iterator[Trial]:
    """Yield trials that are shorter by whole tokens, so that shrinking comes to an end."""
    tokens = tokens_of(trial.pattern)
    for flag in trial.flags:
        if flag != "EXTENDED" and not flag.startswith(SWITCH_FLAG):
            yield trial._replace(flags=tuple(other for other in trial.flags if other != flag))
    for length in 8, 5, 4, 3, 2, 1:
        for at in range(len(tokens) - length + 1):
            if len(tokens) > length:
                shorter = trial._replace(pattern="".join(tokens[:at] + tokens[at + length :]))
                subjects = (
                    text for whole in trial.subjects for text in (whole, whole[1:], whole[:-1])
                )
                yield shorter.on(*dict.fromkeys(subjects))
        for subject in trial.subjects:
            cuts = range(len(subject) - length + 1)
            yield trial.on(*dict.fromkeys(subject[:at] + subject[at + length :] for at in cuts))
