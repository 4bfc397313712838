"""Reduce many differences to one short example of each cause."""

from __future__ import annotations

import re
from typing import NamedTuple

from compat._tools.compare.judge.differences import Difference
from compat._tools.compare.judge.tally import Tally
from compat._tools.compare.patterns import tokens_of
from compat._tools.interfaces.common.trials import TEMPLATE_ASPECTS

_GENERATED_EXAMPLES, _OWN_EXAMPLES = 12, 100  # The first is for each of three kinds.
_KINDS_OF_CHARS = {"newline": "\n", "8 bits": "[\x80-\xff]", "control": "[\1-\10\13-\37\177]"}


class _Cause(NamedTuple):
    """What went wrong, and the features of the call that could be to blame."""

    symptom: str
    features: frozenset[str]

    def explains(self, other: _Cause) -> bool:
        return self.symptom == other.symptom and self.features <= other.features


def examples_of(tally: Tally) -> list[Difference]:
    """Return examples, with everyday ones first, then other silent ones, and then the rest.

    The user's own calls are all shown if they are few, and otherwise one for each pattern.
    """
    is_own = not tally.judge.evidence.is_generated
    if is_own and tally.differences == len(tally.earliest):
        return tally.earliest
    kinds: dict[tuple[bool, bool], list[Difference]] = {}
    causes: list[_Cause] = []
    others = []
    for found in sorted(tally.smallest.values(), key=lambda d: (not d.is_everyday, d.size)):
        cause = _cause_of(found)
        kind = kinds.setdefault(
            (not found.is_everyday, not (found.is_everyday or found.is_silent)), []
        )
        if len(kind) == _GENERATED_EXAMPLES or any(known.explains(cause) for known in causes):
            others.append(found)
        else:
            kind.append(found)
            causes.append(cause)
    firsts = [found for _, kind in sorted(kinds.items()) for found in kind]
    return [*firsts, *others][:_OWN_EXAMPLES] if is_own else firsts


def _cause_of(difference: Difference) -> _Cause:
    """Take as features each operator, each kind of unusual character, and each flag."""
    pattern, subjects, flags, template = difference.trial
    if difference.aspect in TEMPLATE_ASPECTS:  # The search agreed, so the pattern is not to blame.
        return _Cause(difference.aspect, frozenset(_operators(template.strip("<>"))))
    text = pattern + "".join(subjects)
    features = {re.sub(r"\\[1-9]", r"\\1", token) for token in _operators(pattern)} | {*flags}
    features |= {kind for kind, chars in _KINDS_OF_CHARS.items() if re.search(chars, text)}
    symptom = difference.aspect if difference.is_silent else f"accepted {difference.target}"
    return _Cause(symptom, frozenset(features))


def _operators(text: str) -> set[str]:
    return {t for t in tokens_of(text) if t.isascii() and not t.isalnum() and t not in " _"}
