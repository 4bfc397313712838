"""The conventions of re_comp and re_exec, for every module that has them."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeAlias

from compat._base import strings
from compat._base.errors import RegexpError
from compat._base.strings import MaybeNone, String
from compat._clib import pools, stored
from compat._clib.backend import objects
from compat._clib.patterns import Compiled, PatternCache
from compat._syntax.alterations import UNALTERED
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import NO_PREVIOUS

if TYPE_CHECKING:
    from compat._clib.copies import Identity

_StoredPattern: TypeAlias = tuple[str | bytes, dict[str, Any]] | None  # with its options
_PICKLE_FORMAT = 2
_BACKEND_FIELDS = ("_caches", "_compile", "_compiled", "_cell", "_lists", "_last")
_NO_PATTERN_IN_WORKER = (
    "re_exec has no pattern in this worker process. Call re_comp in the worker, or send it a "
    "Matcher or a pattern from compat.compile"
)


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


class BaseMatcher(objects.CurrentPattern):
    """Has what all Matcher classes share. Its base class has re_comp and re_exec."""

    _rules: ClassVar[Rules]
    _options: list[Options | None] = [None]  # noqa: RUF012 - all of a module's matchers share it
    _COPY: ClassVar[Identity | None] = None  # `copies` sets it for the class of a private copy.
    _OWN_FIELDS: ClassVar[tuple[str, ...]] = ()  # what __init__ sets, and a pickle leaves out
    _own_copy: Compiled | None = None  # These two are for `_lending`.
    _is_lending = False

    def __init__(self) -> None:
        self._set_up()

    def _set_up(self, *more: Any) -> None:
        """Initialise the backend's class. `more` is for a subclass of that."""
        rules = self._rules
        self._rejections = rejections = [0]  # A cell, so that `compile` need not hold `self`.

        def compile(
            string: String | None, current: Compiled | None, options: Options | None
        ) -> tuple[Compiled | None, str | None]:
            compiled, message = rules.compile(string, current, options)
            rejections[0] += not compiled
            return compiled, message

        super().__init__(rules.patterns.tables, compile, self._options, *more)

    @property
    def pattern(self) -> str | MaybeNone:
        """The current pattern, or None."""
        return self._compiled and self._compiled.pattern

    @property
    def _has_had_re_comp(self) -> bool:
        """Whether re_comp has been called."""
        return bool(self._compiled or self._rejections[0])

    def _checked_re_exec(self, string: String | None) -> int:
        """Call re_exec, unless this is a worker that relies on its parent's pattern."""
        if not (self._has_had_re_comp or self._is_lending) and pools.parent_pid():
            raise RuntimeError(_NO_PATTERN_IN_WORKER)
        return self.re_exec(string)

    def __repr__(self) -> str:
        contents = repr(self.pattern) if self._compiled else "without a pattern"
        return f"<{type(self).__module__}.{type(self).__name__} {contents}>"

    def __reduce__(self) -> tuple[object, ...]:
        owner: object = type(self)
        if copy := vars(type(self)).get("_COPY"):
            owner = copy.library, copy.alterations.keywords(), copy.pid, copy.serial
        fields = owner, self._current(), (self._options[0] or PLAIN).keywords()
        # A subclass keeps its own attributes.
        ours = (*_BACKEND_FIELDS, "_rejections", "_options", *self._OWN_FIELDS)
        attributes = {name: value for name, value in vars(self).items() if name not in ours}
        return _unpickle, (_PICKLE_FORMAT, *fields), attributes or None

    def _current(self) -> _StoredPattern:
        """Return the current pattern and its options as plain data."""
        compiled = self._compiled
        return (compiled.pattern, compiled.options.keywords()) if compiled else None

    def _compile_stored(self, current: _StoredPattern) -> Compiled | None:
        return stored.compile_in(self._rules.patterns, *current) if current else None

    def _lending(self, current: _StoredPattern, function: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap a function so that it sees another pattern, until re_comp sets a new one."""
        # re_comp sets only cached patterns and never a copy of one, so identity shows a change.
        compiled = self._compile_stored(current)
        lent = compiled and compiled._replace()
        if self._compiled and self._compiled is not self._own_copy:
            self._compiled = self._own_copy = self._compiled._replace()
        own, rejections = self._compiled, self._rejections[0]

        def call(*args: Any, **keywords: Any) -> Any:
            if self._compiled is not own or self._rejections[0] != rejections:
                return function(*args, **keywords)
            self._compiled, self._is_lending = lent, True
            try:
                return function(*args, **keywords)
            finally:
                self._is_lending = False
                if self._compiled is lent and self._rejections[0] == rejections:
                    self._compiled = own

        return call

    def _snapshot(self) -> Callable[[], None]:
        """Return a function that restores the current state."""
        compiled, rejections = self._compiled, self._rejections[0]

        def restore() -> None:
            self._compiled, self._rejections[0] = compiled, rejections

        return restore


class _CurrentPattern(pools.Setting):
    """The parent's pattern is lent to the function that was sent, and the worker keeps its own."""

    def get(self, variables: pools.Variables) -> Any:
        return variables[self.name]._has_had_re_comp, variables[self.name]._current()

    def apply(self, variables: pools.Variables, value: Any, function: Any) -> Any:
        has_had_re_comp, current = value
        return variables[self.name]._lending(current, function) if has_had_re_comp else function


class _CurrentOptions(pools.Setting):
    """These are what re_set_syntax or re_modw has chosen."""

    def get(self, variables: pools.Variables) -> Any:
        return variables[self.name]._options[0]

    def set(self, variables: pools.Variables, value: Any) -> None:
        variables[self.name]._options[0] = value


PATTERN, OPTIONS = _CurrentPattern("_default"), _CurrentOptions("_default")


@stored.unpickler("compat._clib.re_comp", "Matcher")
def _unpickle(version: int, fields: tuple[Any, ...]) -> BaseMatcher | None:
    if version not in (1, _PICKLE_FORMAT):
        return None
    owner, current, keywords = fields
    kind: Any = owner if isinstance(owner, type) else _class_of_copy(owner)
    matcher: BaseMatcher = kind.__new__(kind)
    # A subclass's own __init__ may need arguments, so call the library's.
    initialise = next(base for base in kind.__mro__ if "_rules" in vars(base)).__init__
    initialise(matcher)
    options = Options(**keywords) if keywords else None
    if "_options" in vars(matcher):
        matcher._options[0] = options
    elif version > 1 and options != matcher._options[0]:  # Format 1 lacks the module's syntax.
        matcher._options = [options]
        initialise(matcher)
    matcher._compiled = matcher._compile_stored(current)
    return matcher


def _class_of_copy(owner: str | tuple[Any, ...]) -> Any:
    import json

    from compat._clib.copies import Identity, existing_or_new

    if isinstance(owner, str):  # Format 1 has a name that ends with JSON, in hexadecimal.
        library, keywords, *_ = json.loads(bytes.fromhex(owner.rpartition("_")[2]))
        owner = library, keywords, 0, 0
    library, keywords, pid, serial = owner
    return existing_or_new(Identity(library, UNALTERED.updated(keywords), pid, serial)).Matcher
