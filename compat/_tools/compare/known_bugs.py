"""What the original libraries answered to generated calls, where we differ from them on purpose.

A difference is deliberate only if the target gave that very answer to that very call. Each file in
originals/ says which program answered, and tests/record_original.py writes it. One bug shows in
thousands of calls, so a rule predicts its answers in place of a list.
"""

from __future__ import annotations

import json
import operator
import re
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from compat._tools.interfaces.common.trials import Answer, Seen, Trial

FOLDER = Path(__file__).with_name("originals")
PAST_THE_END = "In the C, a set can match past the end of the string. compat stops there."
_PIECES = re.compile(r"(?s)\\.|\[\^?.[^]]*][*+]?|[.$]")  # an escape, a set, a dot or a dollar


def call_of(trial: Trial) -> tuple[str, str, str | None]:
    """Return the pattern, the flags and the one subject, which is None for compiling."""
    flags = " ".join(filter(str.isupper, trial.flags))  # The others are a target's own switches.
    return trial.pattern, flags, trial.subjects[0] if trial.subjects else None


class KnownBugs:
    """The records of some releases of some libraries, taken together."""

    def __init__(self, documents: list[dict[str, Any]]) -> None:
        self._answers: dict[tuple[Any, ...], list[tuple[Any, str]]] = {}  # each with its bug
        for bug, rows in (item for document in documents for item in document["bugs"].items()):
            for *call, answer in rows:
                self._answers.setdefault((*call,), []).append((answer, bug))
        self._limits: list[dict[str, int]] = [document["limits"] for document in documents]
        # On these an original crashes or hangs, or reads stray memory.
        self.unsafe = {pattern for document in documents for pattern in document["unsafe"]}
        self.patterns = {call[0] for call in self._answers} | self.unsafe
        self._sets_past_the_end = [d["past_the_end"] for d in documents if "past_the_end" in d]

    def may_affect(self, pattern: str) -> bool:
        """Return whether any known bug can show on the pattern."""
        pieces = _PIECES.findall(pattern)
        passes = (re.fullmatch(sets, piece) for sets in self._sets_past_the_end for piece in pieces)
        return pattern in self.patterns or any(passes)

    def explaining(self, call: Trial, answer: Seen | bool) -> str | None:
        """Return the known bug that made an original give this same answer, or None."""
        rows = self._answers.get(call_of(call), ())
        return next((bug for recorded, bug in rows if _agree(recorded, answer)), None)

    def passes_the_end(self, call: Trial, seen: Seen, ask: Callable[[Trial], Answer]) -> bool:
        """Return whether `seen` is what the module would find if some sets matched the final NUL.

        A spare character stands for the NULs, and the pattern is rewritten to treat it as they are.
        """
        subject, spans = call.subjects[0], seen.get("spans")
        if seen["found"] != 1 or (spans and spans[0] and spans[0][1] <= len(subject)):
            return False
        nul = next((char for char in "\2\3\4" if char not in call.pattern + subject), "")
        for sets in self._sets_past_the_end if "[" in call.pattern else ():
            pattern = _PIECES.sub(partial(_with_nul, nul, sets), call.pattern)
            padded = call._replace(pattern=pattern).on(subject + nul * call.pattern.count("["))
            for found in ask(padded) or ():
                ends = (_cut_at(len(subject), side.get("spans")) for side in (seen, found))
                if found["found"] == 1 and (not spans or operator.eq(*ends)):
                    return True
        return False

    def limit_like(self, name: str, size: int) -> int | None:
        """Return `size` if a release has that limit, or else the largest (None if unlimited)."""
        sizes = [limits[name] for limits in self._limits if name in limits]
        loosest = max(sizes, default=None) if len(sizes) == len(self._limits) else None
        return size if size in sizes else loosest


def _agree(recorded: Any, answer: Seen | bool) -> bool:
    if isinstance(answer, bool):
        return recorded is answer
    # The target may show less than the original, as when it has no regsub, or more.
    return all(recorded.get(aspect, value) == value for aspect, value in answer.items())


def _with_nul(nul: str, sets: str, match: re.Match[str]) -> str:
    """Rewrite a piece of a pattern, so that it matches `nul` only if it is one of those sets."""
    piece = match[0]
    if piece[0] != "[":
        return {".": f"[^{nul}]", "$": f"{nul}*$"}.get(piece, piece)
    if bool(re.fullmatch(sets, piece)) == piece.startswith("[^"):  # It is right as it is.
        return piece
    return re.sub(r"-?][*+]?\Z", lambda end: nul + end[0], piece)


def _cut_at(end: int, spans: list[Any] | None) -> list[Any]:
    return [span and [min(offset, end) for offset in span] for span in spans or ()]


@cache
def known_bugs_of(interface: str, library: str | None = None) -> KnownBugs:
    """Return the known bugs of a library, or of all that have the interface."""
    paths = sorted(FOLDER.glob(f"{library or '*'}.{interface}.*json"))
    return KnownBugs([json.loads(path.read_bytes()) for path in paths])
