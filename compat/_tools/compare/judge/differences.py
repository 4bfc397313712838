"""A call on which a module and the old library disagree, and how far that reaches."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from typing import Any, NamedTuple

from compat._tools.interfaces.common.replay import Line
from compat._tools.interfaces.common.trials import TEMPLATE_ASPECTS, Trial

# The one cost function. Each kind of difference outweighs any number of the next in practice.
_EVERYDAY_COST, ODD_COST, WRONG_REJECTION_COST, _WRONG_ACCEPTANCE_COST = 10**15, 10**10, 10**4, 1


class AnswerPart(Enum):
    """A part of an answer that a port may depend on."""

    ACCEPTING = "accepting a pattern"
    YES_OR_NO = "yes or no"
    WHOLE_MATCH = "the whole match"
    GROUPS = "the groups"
    SUBSTITUTION = "substitution"


class Difference(NamedTuple):
    trial: Trial  # with the one subject, or with none if only one side accepts the pattern
    aspect: str  # the first that differs
    target: Any
    ours: Any
    is_everyday: bool = False  # So is everything in a trace, or in the user's files.
    bug: str | None = None  # the original's known bug, if it explains this answer
    line: Line | None = None  # of a trace
    later: Sequence[tuple[str, Any, Any]] = ()  # each later aspect that differs, with its values
    tries: int = 1  # the number of subjects on which its pattern was tried

    @property
    def is_silent(self) -> bool:
        """Whether both sides accept the pattern, so that a port would go wrong unnoticed."""
        return bool(self.trial.subjects)

    @property
    def cost(self) -> int:
        """How much it counts against a module.

        A pattern costs at most as much as one that is wrong on every subject. So an operator that
        is wrong in an edge case costs less than leaving the operator out.
        """
        if self.is_silent:
            return (_EVERYDAY_COST if self.is_everyday else ODD_COST) // self.tries
        if self.is_everyday:
            return _EVERYDAY_COST
        return WRONG_REJECTION_COST if self.target else _WRONG_ACCEPTANCE_COST

    def parts(self) -> set[AnswerPart]:
        """Return the parts of the answer that differ."""
        parts = set()
        for aspect, target, ours in (self.aspect, self.target, self.ours), *self.later:
            if aspect in TEMPLATE_ASPECTS:
                parts.add(AnswerPart.SUBSTITUTION)
            elif aspect in ("taken", "returned"):
                parts.add(AnswerPart.ACCEPTING if aspect == "taken" else AnswerPart.GROUPS)
            elif aspect in ("found", "limit", "crash") or None in (target, ours):
                return {AnswerPart.YES_OR_NO if self.is_silent else AnswerPart.ACCEPTING}
            elif not (isinstance(target, list) and isinstance(ours, list)):
                parts.add(AnswerPart.WHOLE_MATCH)
            else:
                parts |= {AnswerPart.WHOLE_MATCH} if target[:1] != ours[:1] else set()
                parts |= {AnswerPart.GROUPS} if target[1:] != ours[1:] else set()
        return parts

    @property
    def sort_key(self) -> tuple[bool, int, int, bool]:
        """A key that sorts the clearest example first."""
        pattern, subjects, flags, template = self.trial
        text = pattern + "".join(subjects)
        is_plain = text.isascii() and text.isprintable()
        is_unrealistic = self.is_everyday and (subjects == [""] or not is_plain)
        return is_unrealistic, len(text) + len(flags), len(pattern) + len(template), not is_plain
