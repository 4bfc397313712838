"""The matching engine: `compiler` turns a syntax tree into a program, and a backend runs it.

This module selects the backend. `python` and the C extension `_native` provide the same names with
the same behaviour, so the layers above do not need to know which one is in use.
"""

import os
import sys
from types import ModuleType
from typing import TYPE_CHECKING

from compat._engine.limits import Limits

_VARIABLE = "REGEXP_COMPAT_ENGINE"


def _load_extension() -> ModuleType | None:
    requested = os.environ.get(_VARIABLE, "")
    if requested not in ("", "native", "python"):
        raise ImportError(f"{_VARIABLE} must be 'native' or 'python', not {requested!r}")
    # The extension needs the GIL, and loading it would turn that on for the whole process.
    has_gil = getattr(sys, "_is_gil_enabled", lambda: True)
    if requested == "python" or not (requested or has_gil()):
        return None
    try:
        import compat._engine._native as module

        if not has_gil():
            raise ImportError("it needs the GIL, which has been forced off")
    except ImportError as error:
        if requested:
            raise ImportError(
                f"{_VARIABLE} is 'native', but the C extension cannot be loaded: {error}"
            ) from error
        return None
    return module


extension = _load_extension()
ENGINE = "native" if extension else "python"
if TYPE_CHECKING or not extension:
    from compat._engine import python as backend
else:
    backend = extension

# All searchers in this interpreter share these settings.
_limits = Limits()
SETTINGS = backend.Settings(_limits)


def set_match_limits(steps: int | None = None, memory: int | None = None) -> tuple[int, int]:
    """Set the limits beyond which a match with back-references raises MatchLimitError.

    `memory` is in bytes, and None leaves a limit unchanged. The limits apply to all threads. Return
    the previous `(steps, memory)`.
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
    SETTINGS.configure(_limits)
    return previous.steps, previous.memory


def current_limits() -> Limits:
    return _limits


set_match_limits.__module__ = "compat"

__all__ = ["ENGINE", "SETTINGS", "backend", "current_limits", "extension", "set_match_limits"]
