"""What the genuine originals answered to the generated calls, where we depart from them on purpose.

A difference is deliberate only if the target gave that very answer to that very call. Each file in
originals/ says which program answered, and tests/record_original.py writes it.
"""

from __future__ import annotations

import json
import math
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from compat._tools.compare.probing import FURTHER, TEMPLATE, Seen, Trial

FOLDER = Path(__file__).with_name("originals")

# The pattern, the flags, any template but the usual one, and the subject or None for compiling.
Call: TypeAlias = tuple[str, str, str | None, str | None]


def call_of(trial: Trial) -> Call:
    """The trial has one subject, or none."""
    flags = " ".join(flag for flag in trial.flags if flag != FURTHER)
    template = None if trial.template == TEMPLATE else trial.template
    return trial.pattern, flags, template, trial.subjects[0] if trial.subjects else None


class Original:
    """One library's record, which joins those of its releases."""

    def __init__(self, documents: list[dict[str, Any]]) -> None:
        self._answers: dict[Call, list[tuple[Any, str]]] = {}
        self._limits: list[dict[str, int]] = [document["limits"] for document in documents]
        self.unsafe: set[tuple[str, str]] = set()  # the pattern and the flags
        for document in documents:
            for bug, rows in document["bugs"].items():
                for pattern, flags, template, subject, answer in rows:
                    call = pattern, flags, template, subject
                    self._answers.setdefault(call, []).append((answer, bug))
            self.unsafe.update((pattern, flags) for pattern, flags in document["unsafe"])
        self.troubled_patterns = {call[0] for call in (*self._answers, *self.unsafe)}

    def bug_behind(self, trial: Trial, answer: Seen | bool) -> str | None:
        """The original's bug, if it gave this answer too: to a search, or whether it compiled."""
        for recorded, bug in self._answers.get(call_of(trial), ()):
            if isinstance(answer, dict):
                # The target may show less, as without regsub.
                if all(recorded.get(aspect, seen) == seen for aspect, seen in answer.items()):
                    return bug
            elif answer == recorded:
                return bug
        return None

    def limit_like(self, name: str, size: int) -> int | None:
        """The limit of a release that has this very size, or else the loosest. None for none."""
        sizes = [limits.get(name, math.inf) for limits in self._limits]
        if size in sizes:
            return size
        loosest = max(sizes, default=math.inf)
        return None if loosest == math.inf else int(loosest)

    def is_unsafe(self, trial: Trial) -> bool:
        """Whether it crashes or hangs on the pattern, or answers by the chance of its memory."""
        return call_of(trial)[:2] in self.unsafe


@cache
def original_of(library: str, interface: str) -> Original:
    paths = sorted(FOLDER.glob(f"{library}.{interface}.*json"))
    return Original([json.loads(path.read_bytes()) for path in paths])
