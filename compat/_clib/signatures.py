"""The types of the functions that `regcomp.RegexpLibrary` makes. It is for type checkers."""

from collections.abc import Callable
from typing import Any, Protocol, overload

from compat._base.strings import Buffer, MaybeNone, String
from compat._clib.regexp import Regexp


class Regcomp(Protocol):
    @overload
    def __call__(
        self, exp: str | None, *, icase: bool = ..., nsubexp: int = ..., star_only: bool = ...
    ) -> Regexp[str] | MaybeNone: ...
    @overload
    def __call__(
        self, exp: Buffer, *, icase: bool = ..., nsubexp: int = ..., star_only: bool = ...
    ) -> Regexp[bytes] | MaybeNone: ...


class Regexec(Protocol):
    @overload
    def __call__(
        self, prog: Regexp[str] | None, string: str | None, start: int = ..., *, notbol: bool = ...
    ) -> int: ...
    @overload
    def __call__(
        self,
        prog: Regexp[bytes] | None,
        string: Buffer | None,
        start: int = ...,
        *,
        notbol: bool = ...,
    ) -> int: ...


class Regsub(Protocol):
    @overload
    def __call__(
        self, prog: Regexp[str] | None, source: String | None, dest: bytearray | None = ...
    ) -> str | MaybeNone: ...
    @overload
    def __call__(
        self, prog: Regexp[bytes], source: String | None, dest: bytearray | None = ...
    ) -> bytes | MaybeNone: ...


class Regerror(Protocol):
    def __call__(self, msg: str) -> None: ...


class SetRegerror(Protocol):
    def __call__(self, handler: Callable[[str], Any] | None) -> Callable[[str], object]: ...
