"""The conventions of re_comp and re_exec, for every module that has them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, ClassVar, NamedTuple

from compat._base import strings
from compat._base.errors import RegexpError
from compat._base.strings import MaybeNone, String
from compat._clib import stored
from compat._clib.backend import objects
from compat._clib.patterns import Compiled, PatternCache
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import NO_PREVIOUS

_PICKLE_FORMAT = 1


class Rules(NamedTuple):
    """How one library's re_comp treats its argument."""

    patterns: PatternCache
    empty_keeps_pattern: bool = True
    no_pattern_message: str | None = NO_PREVIOUS  # for the null pattern, if there is none to keep

    def compile(
        self, string: String | None, current: Compiled | None, options: Options | None
    ) -> tuple[Compiled | None, str | None]:
        """Return the pattern that is current after re_comp(string), and any error message."""
        pattern = None if string is None else strings.up_to_nul(string, "pattern")
        if pattern is None or (not pattern and self.empty_keeps_pattern):
            return current, None if current else self.no_pattern_message
        try:
            return self.patterns.compile(pattern, options or PLAIN), None
        except RegexpError as error:
            return None, error.msg


class MatcherMixin:
    """The methods that every Matcher has, whichever class stores its state."""

    _compiled: Compiled | None
    _options: list[Options | None]
    _rules: ClassVar[Rules]
    _COPY_NAME: ClassVar[str | None] = None  # `copies` sets it for the class of a private copy.
    _OWN_FIELDS: ClassVar[tuple[str, ...]] = ()  # what __init__ sets, and a pickle leaves out

    @property
    def pattern(self) -> str | MaybeNone:
        """The current pattern, or None."""
        return self._compiled and self._compiled.pattern

    def __repr__(self) -> str:
        contents = repr(self.pattern) if self._compiled else "without a pattern"
        return f"<{type(self).__module__}.{type(self).__name__} {contents}>"

    def __reduce__(self) -> tuple[object, ...]:
        kind = type(self)
        compiled, own_options = self._compiled, "_options" in self._OWN_FIELDS and self._options[0]
        fields = (
            vars(kind).get("_COPY_NAME") or kind,
            compiled and (compiled.pattern, compiled.options.keywords()),
            own_options.keywords() if own_options else {},
        )
        # A subclass keeps its own attributes.
        ours = ("_caches", "_compile", "_compiled", "_cell", "_lists", "_last", *self._OWN_FIELDS)
        attributes = {name: value for name, value in vars(self).items() if name not in ours}
        return _unpickle, (_PICKLE_FORMAT, *fields), attributes or None

    def _snapshot(self) -> Callable[[], None]:
        """Return a function that restores the current state."""
        return partial(setattr, self, "_compiled", self._compiled)


class BaseMatcher(MatcherMixin, objects.CurrentPattern):
    _options: list[Options | None] = [None]  # noqa: RUF012 - all of a module's matchers share it

    def __init__(self) -> None:
        super().__init__(self._rules.patterns.tables, self._rules.compile, self._options)


@stored.unpickler("compat._clib.re_comp", "Matcher")
def _unpickle(version: int, fields: tuple[Any, ...]) -> MatcherMixin | None:
    if version != _PICKLE_FORMAT:
        return None
    owner, current, own_options = fields
    kind = import_module(owner).Matcher if isinstance(owner, str) else owner
    matcher: MatcherMixin = kind.__new__(kind)
    # A subclass's own __init__ may need arguments, so call the library's.
    library_class = next(base for base in kind.__mro__ if "_rules" in vars(base))
    library_class.__init__(matcher)
    if own_options:
        matcher._options[0] = Options(**own_options)
    if current:
        matcher._compiled = stored.compile_in(matcher._rules.patterns, *current)
    return matcher
