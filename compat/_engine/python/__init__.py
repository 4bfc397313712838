"""The backend that runs everywhere. Its matchers see only a `str` without a NUL."""

from compat._engine.python.calls import CurrentPattern, Executor, LastMatch
from compat._engine.python.searcher import Searcher
from compat._engine.python.settings import configure

__all__ = ["CurrentPattern", "Executor", "LastMatch", "Searcher", "configure"]
