"""Boil many differences down to one short example of each cause."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from compat._tools.compare.asking import Asker
from compat._tools.compare.fits import Difference, Fit
from compat._tools.compare.probing import FURTHER, TEMPLATE_ASPECTS, Trial
from compat._tools.compare.subjects import tokens_of

_MOST_SHRUNK = 60
_LONGEST_SHRUNK = 60  # characters of a pattern, and of a subject
_KINDS_OF_CHARS = {"newline": "\n", "8 bits": "[\x80-\xff]", "control": "[\1-\11\13-\37\177]"}


class _Cause(NamedTuple):
    """What went wrong, and the signs of what could be to blame."""

    symptom: str
    signs: frozenset[str]

    def explains(self, other: _Cause) -> bool:
        return self.symptom == other.symptom and self.signs <= other.signs


def choose(fit: Fit, asker: Asker, most: int) -> list[Difference]:
    """Up to `most` that are silent, and then as many that are not."""
    examples: list[Difference] = []
    for is_silent in True, False:
        causes: list[_Cause] = []
        shrunk = 0
        for difference in _by_size(fit):
            if len(causes) == most or shrunk == _MOST_SHRUNK:
                break
            if difference.is_silent == is_silent and not _is_explained(difference, causes):
                shrunk += 1
                example = _shrink(difference, fit, asker)
                if not _is_explained(example, causes):
                    examples.append(example)
                    causes.append(_cause_of(example))
    return examples


def as_they_are(fit: Fit, most: int) -> list[Difference]:
    """For the user's own data, which they must be able to recognise: all, or one a pattern."""
    are_few = fit.differences == len(fit.earliest)
    differences = fit.earliest if are_few else _by_size(fit)
    return sorted(differences, key=lambda difference: not difference.is_silent)[:most]


def _by_size(fit: Fit) -> list[Difference]:
    return sorted(fit.smallest.values(), key=lambda difference: difference.size)


def _is_explained(difference: Difference, causes: list[_Cause]) -> bool:
    cause = _cause_of(difference)
    return any(known.explains(cause) for known in causes)


def _cause_of(difference: Difference) -> _Cause:
    """The signs are each operator, each kind of unusual character, and each flag."""
    pattern, subjects, flags, template = difference.trial
    if difference.aspect in TEMPLATE_ASPECTS:  # The search agreed, so the pattern is not to blame.
        return _Cause(difference.aspect, frozenset(_operators(template.strip("<>"))))
    text = pattern + "".join(subjects)
    signs = {re.sub(r"\\[1-9]", r"\\1", sign) for sign in _operators(pattern)} | {*flags}
    signs |= {kind for kind, chars in _KINDS_OF_CHARS.items() if re.search(chars, text)}
    if any(char.swapcase() in pattern for char in "".join(subjects) if char.isalpha()):
        signs.add("case")
    symptom = "silent" if difference.is_silent else f"taken {difference.target}"
    return _Cause(symptom, frozenset(signs or {"plain text"}))


def _operators(text: str) -> set[str]:
    return {token for token in tokens_of(text) if token.isascii() and not token.isalnum()}


def _shrink(difference: Difference, fit: Fit, asker: Asker) -> Difference:
    """It may lose signs. It may gain none, nor change its symptom, so that it keeps its cause."""
    while max(map(len, [difference.trial.pattern, *difference.trial.subjects])) <= _LONGEST_SHRUNK:
        cause = _cause_of(difference)
        records = asker.ask(_simpler(difference.trial), may_skip=True)
        found = [smaller for record in records for smaller in fit.judge.differences_in(record)]
        alike = (
            smaller
            for smaller in found
            if smaller.aspect == difference.aspect
            and not smaller.bug
            and _cause_of(smaller).explains(cause)
        )
        if (simpler := next(alike, None)) is None:
            break
        difference = simpler
    return difference


def _simpler(trial: Trial) -> Iterator[Trial]:
    """Each is shorter, by whole spellings, so shrinking comes to an end."""
    tokens = tokens_of(trial.pattern)
    for flag in trial.flags:
        if flag not in (FURTHER, "EXTENDED"):
            yield trial._replace(flags=tuple(other for other in trial.flags if other != flag))
    for length in 5, 4, 3, 2, 1:
        for at in range(len(tokens) - length + 1) if len(tokens) > length else ():
            shorter = trial._replace(pattern="".join(tokens[:at] + tokens[at + length :]))
            subjects = (text for whole in trial.subjects for text in (whole, whole[1:], whole[:-1]))
            yield shorter.on(*dict.fromkeys(subjects))
        for subject in trial.subjects:
            cuts = range(len(subject) - length + 1)
            yield trial.on(*dict.fromkeys(subject[:at] + subject[at + length :] for at in cuts))
