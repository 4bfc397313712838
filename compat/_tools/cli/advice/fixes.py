"""Try a suggested pattern on the user's subjects, so that no wrong one is printed."""

from __future__ import annotations

from collections.abc import Sequence

import compat


def works(pattern: str, dialect: str, subjects: Sequence[str]) -> bool:
    """Return whether the dialect accepts the pattern, and finds it in a subject if there is any."""
    try:
        compiled = compat.compile(pattern, dialect)
        return not subjects or any(map(compiled.search, subjects))
    except (compat.RegexpError, compat.MatchLimitError):
        return False
