"""What the original libraries answered to the fixed trials, where we differ from them on purpose.

A difference is deliberate only if the target gave that very answer to that very call. Each file in
originals/ says which program answered, and tests/record_original.py writes it.
"""

from __future__ import annotations

import json
import math
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from compat._tools.interfaces.common.probes import TEMPLATE, Observation, Trial

FOLDER = Path(__file__).with_name("originals")

# The pattern, the flags, any template but the usual one, and the subject or None for compiling.
Call: TypeAlias = tuple[str, str, str | None, str | None]


def call_of(trial: Trial) -> Call:
    """Return the key of a trial that has one subject, or none."""
    flags = " ".join(filter(str.isupper, trial.flags))  # The others are a target's own switches.
    template = None if trial.template == TEMPLATE else trial.template
    return trial.pattern, flags, template, trial.subjects[0] if trial.subjects else None


class KnownBugs:
    """The records of some releases of some libraries, taken together."""

    def __init__(self, documents: list[dict[str, Any]]) -> None:
        self._answers: dict[Call, list[tuple[Any, str]]] = {}
        self._limits: list[dict[str, int]] = [document["limits"] for document in documents]
        self._unsafe: set[tuple[str, str]] = set()  # the pattern and the flags
        for document in documents:
            for bug, rows in document["bugs"].items():
                for pattern, flags, template, subject, answer in rows:
                    call = pattern, flags, template, subject
                    self._answers.setdefault(call, []).append((answer, bug))
            self._unsafe.update((pattern, flags) for pattern, flags in document["unsafe"])
        self._patterns = {call[0] for call in (*self._answers, *self._unsafe)}

    def touch(self, trial: Trial) -> bool:
        """Return whether any known bug shows on the trial's pattern."""
        return trial.pattern in self._patterns

    def is_unsafe(self, trial: Trial) -> bool:
        """Return whether an original crashes or hangs on the pattern, or reads stray memory."""
        return self.touch(trial) and call_of(trial)[:2] in self._unsafe

    def explaining(self, trial: Trial, answer: Observation | bool) -> str | None:
        """Return the known bug that made an original give this same answer, or None."""
        if not self.touch(trial):
            return None
        for recorded, bug in self._answers.get(call_of(trial), ()):
            if isinstance(answer, dict):
                # The target may show less, as when it has no regsub.
                if all(recorded.get(aspect, seen) == seen for aspect, seen in answer.items()):
                    return bug
            elif answer == recorded:
                return bug
        return None

    def limit_like(self, name: str, size: int) -> int | None:
        """Return `size` if a release has that limit, or else the largest (None if unlimited)."""
        sizes = [limits.get(name, math.inf) for limits in self._limits]
        if size in sizes:
            return size
        loosest = max(sizes, default=math.inf)
        return None if loosest == math.inf else int(loosest)


@cache
def known_bugs_of(interface: str, *libraries: str) -> KnownBugs:
    """Return the known bugs of the libraries, or of all that have the interface."""
    globs = (f"{library}.{interface}.*json" for library in libraries or ["*"])
    paths = sorted(path for glob in globs for path in FOLDER.glob(glob))
    return KnownBugs([*map(_document, paths)])


@cache
def _document(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_bytes()))
