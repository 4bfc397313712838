"""The backend that runs everywhere. Its matchers see only a `str` without a NUL."""

from compat._engine.python.searcher import Searcher
from compat._engine.python.settings import Settings

__all__ = ["Searcher", "Settings"]
