"""The conventions of re_comp and re_exec, for every module that has them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import ClassVar, NamedTuple, NoReturn, Protocol

from compat._base import strings
from compat._base.errors import RegexpError
from compat._base.strings import MaybeNone, String
from compat._clib.backend import named_in, objects, shortcut
from compat._clib.patterns import Compiled, PatternCache
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import NO_PREVIOUS


class Rules(NamedTuple):
    """How one library's re_comp takes its argument."""

    patterns: PatternCache
    empty_keeps_pattern: bool = True
    nothing_to_keep: str | None = NO_PREVIOUS

    def compile(
        self, string: String | None, current: Compiled | None, options: Options | None
    ) -> tuple[Compiled | None, str | None]:
        pattern = None if string is None else strings.up_to_nul(string, "pattern")
        if pattern is None or (not pattern and self.empty_keeps_pattern):
            return current, None if current else self.nothing_to_keep
        try:
            return self.patterns.compile(pattern, options or PLAIN), None
        except RegexpError as error:
            return None, error.msg


class ShowsPattern:
    """What every Matcher has, whichever type holds its state."""

    _compiled: Compiled | None

    @property
    def pattern(self) -> str | MaybeNone:
        """The current pattern, or None."""
        return self._compiled and self._compiled.pattern

    def __repr__(self) -> str:
        holding = repr(self.pattern) if self._compiled else "without a pattern"
        return f"<{type(self).__module__}.{type(self).__name__} {holding}>"

    def __reduce__(self) -> NoReturn:
        # The Python backend would otherwise store its private state, which no release could keep.
        raise TypeError("cannot copy or pickle a Matcher; keep its pattern, and call re_comp again")

    def _keep(self) -> Callable[[], None]:
        return partial(setattr, self, "_compiled", self._compiled)


class BaseMatcher(ShowsPattern, objects.CurrentPattern):
    _rules: ClassVar[Rules]
    _options: list[Options | None] = [None]  # noqa: RUF012 - all of a module's matchers share it

    def __init__(self) -> None:
        super().__init__(self._rules.patterns.tables, self._rules.compile, self._options)


class ReComp(Protocol):
    def __call__(self, string: String | None) -> str | None: ...


class ReExec(Protocol):
    def __call__(self, string: String | None) -> int: ...


def functions(matcher: BaseMatcher) -> tuple[ReComp, ReExec]:
    """re_comp and re_exec on one current pattern, as functions of the matcher's module."""
    texts, _ = matcher._rules.patterns.tables
    options = matcher._options

    @shortcut("re_comp", matcher)
    @named_in(matcher.__module__)
    def re_comp(string: String | None) -> str | None:
        """Make `string` the current pattern. Return None, or the error message."""
        # On the Python backend, this and the test in re_exec save most calls a frame.
        if type(string) is str and string and not options[0] and (compiled := texts.get(string)):
            matcher._compiled = compiled
            return None
        return matcher.re_comp(string)

    @shortcut("re_exec", matcher)
    @named_in(matcher.__module__)
    def re_exec(string: String | None) -> int:
        """Return 1 if the current pattern matches in `string`, 0 if not, -1 if there is none."""
        if string is not None and (compiled := matcher._compiled):
            return 1 if compiled.searcher.matches(string) else 0
        return matcher.re_exec(string)

    return re_comp, re_exec
