"""Reduce many differences to one short example of each cause."""

from __future__ import annotations

import re

from compat._tools.compare.judge.differences import Difference
from compat._tools.compare.judge.tally import Tally
from compat._tools.compare.patterns import kinds_of_token
from compat._tools.interfaces.common.trials import TEMPLATE_ASPECTS

_GENERATED_EXAMPLES, _OWN_EXAMPLES = 12, 100  # The first is for each of three kinds.
_KINDS_OF_CHARS = {"newline": "\n", "8 bits": "[\x80-\xff]", "control": "[\1-\10\13-\37\177]"}


def examples_of(tally: Tally) -> list[Difference]:
    """Return examples, with everyday ones first, then other silent ones, and then the rest.

    The user's own calls are all shown if they are few, and otherwise one for each pattern.
    """
    is_own = not tally.judge.evidence.is_generated
    if is_own and tally.differences == len(tally.earliest):
        return tally.earliest
    kinds: list[list[Difference]] = [[], [], []]
    causes: list[set[str]] = []
    others = []
    for found in sorted(tally.smallest.values(), key=lambda d: (not d.is_everyday, d.sort_key)):
        cause = _cause_of(found)
        kind = kinds[0 if found.is_everyday else 1 if found.is_silent else 2]
        if len(kind) == _GENERATED_EXAMPLES or any(map(cause.issuperset, causes)):
            others.append(found)
        else:
            kind.append(found)
            causes.append(cause)
    firsts = [found for kind in kinds for found in kind]
    return [*firsts, *others][:_OWN_EXAMPLES] if is_own else firsts


def _cause_of(difference: Difference) -> set[str]:
    """Return what went wrong, with each operator, unusual character and flag that may be to blame.

    An earlier example with only some of these is likely to have the same cause.
    """
    pattern, subjects, flags, template = difference.trial
    if difference.aspect in TEMPLATE_ASPECTS:  # The search agreed, so the pattern is not to blame.
        return {difference.aspect, *_operators(template.strip("<>"))}
    text = pattern + "".join(subjects)
    unusual = (kind for kind, chars in _KINDS_OF_CHARS.items() if re.search(chars, text))
    symptom = difference.aspect if difference.is_silent else f"accepted {difference.target}"
    return {symptom, *_operators(pattern), *unusual, *flags}


def _operators(text: str) -> set[str]:
    return {t for t in kinds_of_token(text) if t.isascii() and not t.isalnum() and t not in " _"}
