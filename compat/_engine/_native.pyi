"""The C extension. Its names are those of `compat._engine.python` and `compat._clib.python`, which
describe them and give their types."""

from typing import Any

def __getattr__(name: str) -> Any: ...
