"""The portable backend. Its matchers work on a `str` that is cut off at the subject's end."""

from compat._engine.python.searcher import Searcher
from compat._engine.python.settings import Settings

__all__ = ["Searcher", "Settings"]
