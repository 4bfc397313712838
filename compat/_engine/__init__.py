"""The engine: `compiler` makes a program of a tree, and a backend runs it.

This is the seam between the two backends. `python` and the C extension `_native` offer the same
names with the same behaviour, and nothing above this file knows which one it has.
"""

import os
from typing import TYPE_CHECKING

from compat._engine.limits import Limits

_VARIABLE = "REGEXP_COMPAT_ENGINE"
_requested = os.environ.get(_VARIABLE, "")
if _requested not in ("", "native", "python"):
    raise ImportError(f"{_VARIABLE} must be 'native' or 'python', not {_requested!r}")

ENGINE = _requested or "native"
if not TYPE_CHECKING and ENGINE == "native":
    try:
        import compat._engine._native as backend
    except ImportError as error:
        if _requested:
            raise ImportError(
                f"{_VARIABLE} is 'native', but the C extension cannot be loaded: {error}"
            ) from error
        ENGINE = "python"
if TYPE_CHECKING or ENGINE == "python":
    from compat._engine import python as backend

_limits = Limits()
backend.configure(_limits)


def set_match_limits(steps: int | None = None, memory: int | None = None) -> tuple[int, int]:
    """Set what one match with back-references may spend before it raises MatchLimitError.

    `memory` is in bytes, and None leaves a limit as it is. The limits are for the whole process.
    Return the previous `(steps, memory)`.
    """
    global _limits
    previous = _limits
    for name, value in ("steps", steps), ("memory", memory):
        if value is None:
            continue
        if not isinstance(value, int):
            raise TypeError(f"{name} must be an int or None, not {type(value).__name__}")
        if value < 1:
            raise ValueError(f"{name} must be positive, not {value}")
    _limits = previous._replace(steps=steps or previous.steps, memory=memory or previous.memory)
    backend.configure(_limits)
    return previous.steps, previous.memory


__all__ = ["ENGINE", "backend", "set_match_limits"]
