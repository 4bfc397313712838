"""The conventions of re_comp and re_exec, for every module that has them."""

from __future__ import annotations

from typing import ClassVar, NoReturn

from compat import _strings
from compat._dialects import NO_PREVIOUS, Dialect
from compat._engine import backend
from compat._errors import RegexpError
from compat._strings import String


class BaseMatcher(backend.CurrentPattern):
    _dialect: ClassVar[Dialect]

    def __init__(self) -> None:
        super().__init__(self._dialect.texts, self._dialect.binaries)

    def __reduce__(self) -> NoReturn:
        # The Python backend would otherwise store its private state, which no release could keep.
        raise TypeError("cannot copy or pickle a Matcher; keep its pattern, and call re_comp again")

    def _compile(self, string: String | None) -> str | None:
        pattern = None if string is None else _strings.up_to_nul(string, "pattern")
        if pattern is None or (not pattern and self._empty_keeps_pattern()):
            return self._keep_pattern()
        try:
            self._searcher = self._dialect.searcher(pattern)
        except RegexpError as error:
            self._searcher = None
            return error.msg
        return None

    def _empty_keeps_pattern(self) -> bool:
        return self._dialect.has_null_re

    def _keep_pattern(self) -> str | None:
        return NO_PREVIOUS if self._searcher is None else None
