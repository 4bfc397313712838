"""The C extension. Each class behaves as the Python class that it is declared from here.

Searcher and Settings are described in `compat._engine.python`, and the others in
`compat._clib.python`. The C reads the named tuples of `program` and `patterns.Compiled` by
position, and tests/engine/test_native.py checks that both sides list the same fields.
"""

from collections.abc import Callable
from typing import Any, AnyStr, Generic

from compat._base.strings import AnyString, Kind, String
from compat._clib.cache import Caches
from compat._clib.patterns import Compiled
from compat._clib.python import Compile, Found
from compat._engine.limits import Limits
from compat._engine.program import Program, Slots, Template
from compat._syntax.options import Options

class Settings:
    def __init__(self, limits: Limits, /) -> None: ...
    def configure(self, limits: Limits, /) -> None: ...

class Searcher:
    def __init__(self, program: Program, only_for: Kind | None, settings: Settings, /) -> None:
        """Raise ValueError for a program that could take a matcher out of bounds."""

    def matches(self, subject: String, /) -> bool: ...
    def search(
        self,
        subject: String,
        start: int = ...,
        before: int = ...,
        after: int = ...,
        end: int = ...,
        last: int = ...,
        wants_groups: bool = ...,
        seam: int = ...,
        sequel: String | None = ...,
        /,
    ) -> Slots | None: ...
    def split(self, subject: String, fields: list[str | bytes], /) -> None: ...
    def replace(
        self, subject: String, template: Template, every: bool, /
    ) -> tuple[str | bytes, int]: ...
    def lines(
        self, block: AnyStr, invert: bool, wants_text: bool, first: int, /
    ) -> tuple[int, AnyStr, list[int]]: ...

class Handle:
    _compiled: Compiled
    def __init__(self, compiled: Compiled, /) -> None: ...

class LastMatch(Handle):
    def _execute(self, string: String, start: int, continued: bool, /) -> int: ...
    def _found(self) -> Found | None: ...
    def _restore(self, found: Found | None, /) -> None: ...
    def _expand(self, template: Template, /) -> str | bytes | None: ...

class Spans(LastMatch, Generic[AnyString]):
    @property
    def startp(self) -> tuple[int | None, ...]: ...
    @property
    def endp(self) -> tuple[int | None, ...]: ...
    def group(self, n: int = 0, *more: int) -> Any: ...
    def groups(self, default: Any = None) -> tuple[AnyString | None, ...]: ...
    def span(self, n: int = 0) -> tuple[int, int]: ...

class Returns(LastMatch, Generic[AnyString]):
    def group(self, n: int) -> AnyString | None: ...

class CurrentPattern:
    _compiled: Compiled | None
    def __init__(
        self, caches: Caches, compile: Compile, options: list[Options | None], /
    ) -> None: ...
    def re_comp(self, string: String | None) -> str | None: ...
    def re_exec(self, string: String | None) -> int: ...

class TaggedPattern(CurrentPattern):
    def __init__(
        self,
        caches: Caches,
        compile: Compile,
        options: list[Options | None],
        starts: list[int | None],
        ends: list[int | None],
        /,
    ) -> None: ...
    def _found(self) -> Found | None: ...
    def _restore(self, found: Found | None, /) -> None: ...
    def _expand(self, template: Template, /) -> str | bytes | None: ...

# These are described, and their methods are typed, in `compat._pattern.python`.
class Pattern: ...
class Match: ...
class MatchIterator: ...

def shortcut(
    kind: str, function: Callable[..., Any], doc: str, needs: tuple[object, ...], /
) -> Callable[..., Any]:
    """Return a builtin that answers common calls in C, and passes all others to `function`."""
