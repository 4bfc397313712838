"""The conventions of compile, step and advance, for <regexp.h> and <regexpr.h>."""

from __future__ import annotations

from functools import cached_property, partial
from operator import index
from typing import Any, Protocol, TypeVar, cast

from compat._base import strings
from compat._base.errors import check_type
from compat._base.strings import MaybeNone, String
from compat._clib import stored
from compat._clib.backend import named_in, objects, shortcut
from compat._clib.patterns import variant_of
from compat._clib.pools import Setting, portable
from compat._syntax.sizes import NBRA
from compat._syntax.sysv import RegexprParser, SysvParser, with_locs
from compat._syntax.tree import EDGE

_PICKLE_FORMAT = 2
# The position of `locs` relative to a search. Each case has a searcher in `Compiled.variants`.
_LOCS_UNSET, _LOCS_BEFORE_START, _LOCS_AT_START = range(3)


class _Expression(objects.Handle):
    @property
    def pattern(self) -> str | MaybeNone:
        """The pattern that was compiled."""
        return self._compiled.pattern

    @property
    def nbra(self) -> int:
        """The number of groups in the pattern."""
        return self._compiled.groups


class Expbuf(_Expression):
    """A compiled expression."""

    __module__ = "compat.sysv"

    @property
    def pattern(self) -> str | MaybeNone:
        """The pattern that was compiled, without the delimiter."""
        return cast(SysvParser, self._compiled.new_parser()).without_delimiter()

    @property
    def circf(self) -> int:
        """1 if the pattern starts with ^, or else 0."""
        return int(self._compiled.new_parser().next_meaning() == "^")

    @cached_property
    def end(self) -> int:
        """The offset in `instring` at which the latest `compile` of this object stopped reading."""
        return self._compiled.end

    def __repr__(self) -> str:
        return f"<Expbuf {self._source!r}>"

    def __reduce__(self) -> tuple[object, ...]:
        _, options, alterations = stored.recipe_of(self._compiled)
        return unpickle, (_PICKLE_FORMAT, (self._source, options, alterations), self.end)

    @property
    def _source(self) -> str | bytes:
        """The source needed to recompile it, including the newline or eof that ended it."""
        pattern, end = self._compiled.pattern, self._compiled.end
        following = strings.read(pattern[end : end + 1], "pattern").text
        return pattern[: end + 1] if following == "\n" else pattern[:end]


@stored.unpickler("compat.sysv", "Expbuf")
def unpickle(version: int, fields: tuple[Any, ...]) -> Expbuf | None:
    recipe: stored.Recipe
    match version, fields:
        case 1, (source, str(eof), int(end)):
            recipe = source, {"eof": eof}, {}
        case 2, (recipe, int(end)):
            pass
        case _:
            return None
    expbuf = Expbuf(stored.compile_again(SysvParser, recipe))
    expbuf.end = end
    return expbuf


class RegexprExpbuf(_Expression):
    """A compiled expression."""

    def __repr__(self) -> str:
        return f"regexpr.compile({self.pattern!r})"

    def __reduce__(self) -> tuple[object, ...]:
        return unpickle_regexpr, (_PICKLE_FORMAT, stored.recipe_of(self._compiled))


stored.known_as("compat.regexpr", "Expbuf")(RegexprExpbuf)


@stored.unpickler("compat.regexpr", "Expbuf")
def unpickle_regexpr(version: int, fields: tuple[Any, ...]) -> RegexprExpbuf | None:
    match version, fields:
        case 1, (source,):
            return RegexprExpbuf(stored.compile_again(RegexprParser, (source, {}, {})))
        case 2, (recipe,):
            return RegexprExpbuf(stored.compile_again(RegexprParser, recipe))
    return None


_Kind = TypeVar("_Kind", bound=_Expression, contravariant=True)


class StepFunction(Protocol[_Kind]):
    def __call__(self, string: String, expbuf: _Kind, start: int = 0) -> int: ...


def functions(
    kind: type[_Kind], variables: dict[str, Any]
) -> tuple[StepFunction[_Kind], StepFunction[_Kind]]:
    """Return `step` and `advance` for the module whose globals are `variables`."""

    @portable(variables, Setting("locs"))
    @shortcut("step", kind, variables)
    @named_in(variables["__name__"])
    def step(string: String, expbuf: _Kind, start: int = 0) -> int:
        """Search `string` from `start`. Return 1 and set loc1, loc2 and the groups, or return 0."""
        check_expbuf(expbuf, kind)
        return _search(variables, string, expbuf, index(start), anchored=False)

    @portable(variables, Setting("locs"))
    @shortcut("advance", kind, variables)
    @named_in(variables["__name__"])
    def advance(string: String, expbuf: _Kind, start: int = 0) -> int:
        """Like step, but the match must begin at `start`, and loc1 is not changed."""
        check_expbuf(expbuf, kind)
        return _search(variables, string, expbuf, index(start), anchored=True)

    return step, advance


def check_expbuf(expbuf: object, kind: type) -> None:
    check_type(expbuf, kind, "expbuf must be an Expbuf from compile")


def _search(
    variables: dict[str, Any], string: String, expbuf: _Expression, start: int, anchored: bool
) -> int:
    compiled, locs = expbuf._compiled, _locs_at(variables["locs"], start)
    if (searcher := compiled.variants[locs]) is None:
        change = partial(with_locs, is_at_start=locs == _LOCS_AT_START)
        searcher = compiled.variants[locs] = variant_of(compiled, change)
    if anchored:
        slots = searcher.search(string, start, EDGE, EDGE, strings.NO_END, start)
    else:
        slots = searcher.search(string, start)
    if slots is None:
        return 0
    if not anchored:
        variables["loc1"] = slots[0]
    variables["loc2"] = slots[1]
    unused = [None] * (NBRA - compiled.groups)
    variables["braslist"][:] = *slots[2::2], *unused
    variables["braelist"][:] = *slots[3::2], *unused
    return 1


def _locs_at(locs: Any, start: int) -> int:
    if locs is None:
        return _LOCS_UNSET
    if not hasattr(locs, "__index__"):
        raise TypeError(f"locs must be an offset or None, not {type(locs).__name__}")
    if (offset := index(locs)) > start >= 0:
        raise ValueError(f"locs is {offset}, past the start at {start}; set it to None or to start")
    return _LOCS_AT_START if offset == start else _LOCS_BEFORE_START
