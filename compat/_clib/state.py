"""Two ways around the state that a library's module keeps for the whole process, as C did.

Each such module lists the names of that state in `_STATE`. Its classes of compiled patterns live
elsewhere, so that running its code again gives new state and the same types.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from types import ModuleType
from typing import Any, TypeVar, cast

from compat._clib.backend import named_in
from compat._engine import set_match_limits

LIBRARIES = (
    "susv2", "bsd43", "glibc", "freebsd", "yigit", "v8", "bsd44", "sysv", "regexpr", "libgen",
    "awklib", "posix",
)  # fmt: skip
_IN_THE_PACKAGE = ("susv2", "v8")

_Module = TypeVar("_Module")


@named_in("compat")
def private_copy(module: _Module) -> _Module:
    """Return a library's module again, with a handler, a pattern and variables of its own.

    They start as they do at import. Compiled patterns can pass between the two.
    """
    import importlib.util

    name = module.__name__ if isinstance(module, ModuleType) else None
    if name == "compat":
        copy = ModuleType(name, module.__doc__)
        public = {one: getattr(module, one) for one in vars(module)["__all__"]}
        for part in _IN_THE_PACKAGE:
            names = vars(private_copy(importlib.import_module(f"compat.{part}")))
            public |= {one: names[one] for one in names["__all__"]}
        vars(copy).update(public, __all__=[*public])
    elif name in [f"compat.{one}" for one in LIBRARIES]:
        spec = vars(module)["__spec__"]
        spec.loader.exec_module(copy := importlib.util.module_from_spec(spec))
    else:
        raise TypeError(f"expected a library's module, such as compat.v8, not {module!r:.80}")
    return cast(_Module, copy)


@named_in("compat")
@contextmanager
def isolated() -> Iterator[None]:
    """On leaving, put back the state of every library's module, and the match limits.

    It does not reset that state on entering, and it is no guard against other threads.
    """
    with ExitStack() as restoring:
        restoring.callback(set_match_limits, *set_match_limits())
        for library in LIBRARIES:
            variables = vars(importlib.import_module(f"compat.{library}"))
            for name in variables["_STATE"]:
                restoring.callback(variables.__setitem__, name, variables[name])
                restoring.callback(_keep(variables[name]))
        yield


def _keep(value: Any) -> Callable[[], object]:
    """What puts the value's contents back as they are now."""
    if isinstance(value, list):
        return partial(value.__setitem__, slice(None), value.copy())
    return value._keep() if hasattr(value, "_keep") else lambda: None
