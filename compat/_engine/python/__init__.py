"""The backend that runs everywhere. Its matchers see a `str` that ends where the subject does."""

from compat._engine.python.searcher import Searcher
from compat._engine.python.settings import Settings

__all__ = ["Searcher", "Settings"]
