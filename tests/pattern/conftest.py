import pytest

import compat
from compat import _pattern
from compat._clib.cache import Cache
from compat._engine import current_limits, python
from compat._pattern import definition
from compat._pattern import python as python_types


@pytest.fixture
def use_backend(backend, monkeypatch):
    """Makes `compat.compile` use each backend in turn. Call it to change that backend's limits."""
    settings, cache = backend.Settings(current_limits()), Cache(1 << 20)
    types = python_types if backend is python else backend
    monkeypatch.setattr(definition, "backend", backend)
    monkeypatch.setattr(definition, "SETTINGS", settings)
    monkeypatch.setattr(_pattern, "_CACHE", cache)
    monkeypatch.setattr(_pattern, "_TABLES", cache.tables)
    for module in compat, _pattern:
        monkeypatch.setattr(module, "Pattern", types.Pattern)
        monkeypatch.setattr(module, "Match", types.Match)
    return lambda **limits: settings.configure(current_limits()._replace(**limits))
