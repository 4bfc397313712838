"""Boil many differences down to one short example of each cause."""

from __future__ import annotations

import re
from collections.abc import Iterator

from compat._compare.asking import Asker
from compat._compare.deliberate import Difference
from compat._compare.fits import Fit
from compat._conform.probing import Trial

_MOST_SHRUNK = 40
_TOKEN = re.compile(r"\\.|.", re.DOTALL)


def choose(fit: Fit, asker: Asker, most: int) -> list[Difference]:
    """A difference is taken to share the cause of an example that has no sign that it lacks."""
    examples: list[Difference] = []
    causes: list[frozenset[str]] = []
    shrunk = 0
    for difference in sorted(fit.differences, key=_size):
        if len(examples) == most or shrunk == _MOST_SHRUNK:
            break
        if not any(map(_signs(difference).issuperset, causes)):
            shrunk += 1
            example = _shrink(difference, fit, asker)
            if not any(map(_signs(example).issuperset, causes)):
                examples.append(example)
                causes.append(_signs(example))
    return examples


def one_for_each_pattern(fit: Fit, most: int) -> list[Difference]:
    """For the user's own data, which they must be able to recognise."""
    shortest = {one.trial.pattern: one for one in sorted(fit.differences, key=_size, reverse=True)}
    return sorted(shortest.values(), key=_size)[:most]


def _size(difference: Difference) -> tuple[int, int, bool]:
    pattern, subjects, flags = difference.trial
    text = pattern + "".join(subjects)
    return len(text) + len(flags), len(pattern), not (text.isascii() and text.isprintable())


def _signs(difference: Difference) -> frozenset[str]:
    """What could be to blame: each operator, each kind of unusual character, and each flag."""
    pattern, subjects, flags = difference.trial
    text = pattern + "".join(subjects)
    signs = {token for token in _TOKEN.findall(pattern) if not token.isalnum() and token.isascii()}
    signs = {re.sub(r"\\[1-9]", r"\\1", sign) for sign in signs} | {*flags}
    kinds = {"newline": "\n", "8 bits": "[\x80-\xff]", "control": "[\1-\11\13-\37\177]"}
    signs |= {kind for kind, chars in kinds.items() if re.search(chars, text)}
    if difference.aspect in ("regsub", "re_subs"):
        return frozenset({difference.aspect})  # The spans agreed, so the pattern is not to blame.
    if any(char.swapcase() in pattern for char in "".join(subjects) if char.isalpha()):
        signs.add("case")
    return frozenset(signs or {f"plain {difference.aspect}"})


def _shrink(difference: Difference, fit: Fit, asker: Asker) -> Difference:
    while True:
        records = asker.ask([*_simpler(difference.trial)])
        found = (one for record in records for one in fit.differences_in(record))
        simpler = next((one for one in found if not fit.excuse(one)), None)
        if simpler is None:
            return difference
        difference = simpler


def _simpler(trial: Trial) -> Iterator[Trial]:
    """Each is shorter, or has an `a` for another character, so shrinking comes to an end."""
    pattern, subject = trial.pattern, "".join(trial.subjects)

    def changed(pattern: str, subject: str) -> Trial:
        return Trial(pattern, [subject] * len(trial.subjects), trial.flags)

    for flag in trial.flags:
        if flag not in ("FURTHER", "EXTENDED"):
            yield trial._replace(flags=tuple(one for one in trial.flags if one != flag))
    for length in 6, 4, 3, 2, 1:
        for at in range(min(len(pattern) - length + 1, 40) if len(pattern) > length else 0):
            shorter = pattern[:at] + pattern[at + length :]
            subjects = dict.fromkeys([subject, subject[1:], subject[:-1]])
            yield from (changed(shorter, one) for one in subjects)
        for at in range(min(len(subject) - length + 1, 40)):
            yield changed(pattern, subject[:at] + subject[at + length :])
    for char in sorted({*pattern, *subject} - {"a"}):
        yield changed(pattern.replace(char, "a"), subject.replace(char, "a"))
