"""glibc's regex_t, and GNU's calls that search with one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import index
from typing import Any, Generic, NamedTuple, TypeVar, cast

from compat._base import strings
from compat._base.strings import String
from compat._clib import stored
from compat._clib.backend import named_in, shortcut
from compat._clib.patterns import Compiled, PatternCache, variant_of
from compat._clib.regex_t import Regex, check
from compat._engine import backend
from compat._engine.program import INSIDE, UNSET, Slots
from compat._syntax import rewrite
from compat._syntax.gnu import GnuParser
from compat._syntax.options import Options
from compat._syntax.tree import CUT, EDGE

_PICKLE_FORMAT = 2
REGS_UNALLOCATED, REGS_REALLOCATE, REGS_FIXED = range(3)
_NO_MATCH, _BAD_SIZE = -1, -2
_WINDOW_GROWTH = 8

_Value = TypeVar("_Value")
_public = named_in("compat.glibc")


def table_of(translate: Sequence[int] | str | None) -> bytes:
    if translate is None:
        return b""
    try:
        table = translate.encode("latin-1") if isinstance(translate, str) else bytes(translate[:])
    except (TypeError, ValueError):
        table = b""
    if len(table) != 256:
        raise ValueError(
            "translate must be None, or contain a code below 256 for each of the 256 bytes"
        )
    return table


def _check_allocation(value: object) -> None:
    if value not in (REGS_UNALLOCATED, REGS_REALLOCATE, REGS_FIXED):
        raise ValueError(f"regs_allocated must be one of the REGS_ constants, not {value!r}")


class _Field(Generic[_Value]):
    """A field of regex_t that a caller can set, and that affects the answers."""

    def __init__(self, default: _Value, check: Callable[[Any], object] = bool) -> None:
        self._default, self._check = default, check

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, buffer: regex_t | None, owner: type) -> _Value:
        if buffer is None:
            return self._default
        value: _Value = vars(buffer).get(self._name, self._default)
        return value

    def __set__(self, buffer: regex_t, value: _Value) -> None:
        self._check(value)
        vars(buffer)[self._name] = value
        if buffer._compiled:
            buffer._apply_fields(buffer._compiled)


class regex_t(Regex):
    """A compiled pattern, once regcomp or re_compile_pattern has filled it."""

    __module__ = "compat.glibc"
    __slots__ = ("__dict__", "__weakref__", "_native_view_for_gnu")

    # `translate` has 256 codes: what each character is taken for.
    translate = _Field[Sequence[int] | str | None](None, table_of)
    newline_anchor = _Field(0)
    not_bol = _Field(0)
    not_eol = _Field(0)
    no_sub = _Field(0)
    regs_allocated = _Field(REGS_UNALLOCATED, _check_allocation)

    def _compile(
        self, patterns: PatternCache, pattern: str | bytes, options: Options, no_sub: bool
    ) -> None:
        self._hold(None, False)
        vars(self).update(newline_anchor=int(options.newline_anchor), not_bol=0, not_eol=0)
        vars(self).update(no_sub=int(no_sub), regs_allocated=REGS_UNALLOCATED)
        self._hold(patterns.compile(pattern, options), no_sub)

    def _apply_fields(self, compiled: Compiled) -> Compiled:
        """Compile the pattern again if `newline_anchor` or `translate` has changed."""
        options = compiled.options._replace(
            newline_anchor=bool(self.newline_anchor), subject_table=table_of(self.translate)
        )
        if options != compiled.options:
            compiled = compiled.cache.compile(compiled.pattern, options)
        self._hold(compiled, bool(self.no_sub))
        return compiled

    def _hold(self, compiled: Compiled | None, no_sub: bool) -> None:
        super()._hold(compiled, no_sub)
        self._native_view_for_gnu = self._native_view
        if compiled is None:
            return
        if self._table_can_change or self.not_bol or self.not_eol:
            self._native_view = self._native_view_for_gnu = None
        elif not no_sub and self.regs_allocated != REGS_REALLOCATE:
            self._native_view_for_gnu = compiled.searcher, 0

    def _current(self) -> Compiled:
        compiled = super()._current()
        if self._table_can_change and table_of(self.translate) != compiled.options.subject_table:
            return self._apply_fields(compiled)
        return compiled

    def _empty_match_searcher(self) -> backend.Searcher:
        """Return a searcher that finds only the pattern's empty matches."""
        compiled = self._current()
        owner, searcher = vars(self).get("_for_empty_matches", (None, None))
        if owner is not compiled:
            searcher = variant_of(compiled, rewrite.only_empty_matches)
            vars(self)["_for_empty_matches"] = compiled, searcher
        return cast(backend.Searcher, searcher)

    @property
    def _table_can_change(self) -> bool:
        return not isinstance(self.translate, (type(None), bytes, str, tuple, range))

    def __reduce__(self) -> tuple[object, ...]:
        recipe = self._compiled and stored.recipe_of(self._compiled)
        names = (name for name, value in vars(regex_t).items() if isinstance(value, _Field))
        fields = {name: getattr(self, name) for name in names}
        fields["translate"] = table_of(self.translate) or None
        return unpickle, (_PICKLE_FORMAT, recipe, fields)


@stored.unpickler("compat.glibc", "regex_t")
def unpickle(version: int, stored_fields: tuple[Any, ...]) -> regex_t | None:
    recipe: stored.Recipe | None
    match version, stored_fields:
        case 1, (pattern, (syntax, icase, newline, table), no_sub, values):
            options = {"syntax": syntax, "icase": icase, "newline": newline, "translate": table}
            recipe = None if pattern is None else (pattern, options, {})
            names = "translate", "newline_anchor", "not_bol", "not_eol"
            fields = dict(zip(names, values, strict=True), no_sub=int(no_sub))
        case 2, (recipe, fields):
            pass
        case _:
            return None
    buffer = regex_t()
    for name, value in fields.items():
        setattr(buffer, name, value)
    if recipe:
        buffer._apply_fields(stored.compile_again(GnuParser, recipe))
    return buffer


class re_registers:
    """The offsets at which the match and each group start and end, or -1 if unset."""

    __module__ = "compat.glibc"

    def __init__(self) -> None:
        self.start: list[int] = []
        self.end: list[int] = []
        self.num_regs = 0

    def __repr__(self) -> str:
        return f"<re_registers start={self.start} end={self.end}>"


@shortcut("re_search", regex_t, vars(regex_t)["_native_view_for_gnu"], re_registers)
@_public
def re_search(
    buffer: regex_t,
    string: String,
    size: int,
    start: int,
    range: int,
    regs: re_registers | None = None,
) -> int:
    """Return the offset of a match that starts from `start` to `start + range`, or -1.

    It is the one nearest to `start`, so a negative range searches backwards.
    """
    slots = _search(buffer, _whole(string, size), size, start, range, regs)
    return slots[0] if slots else _NO_MATCH


@shortcut("re_match", regex_t, vars(regex_t)["_native_view_for_gnu"], re_registers)
@_public
def re_match(
    buffer: regex_t, string: String, size: int, start: int, regs: re_registers | None = None
) -> int:
    """Return the length of the match that begins at `start`, or -1."""
    slots = _search(buffer, _whole(string, size), size, start, 0, regs)
    return slots[1] - slots[0] if slots else _NO_MATCH


@shortcut("re_search_2", regex_t, vars(regex_t)["_native_view_for_gnu"], re_registers)
@_public
def re_search_2(
    buffer: regex_t,
    string1: String | None,
    size1: int,
    string2: String | None,
    size2: int,
    start: int,
    range: int,
    regs: re_registers | None,
    stop: int,
) -> int:
    """Like re_search, on two strings as if they were one. No match goes beyond `stop`."""
    if min(index(size1), index(size2), index(stop)) < 0:
        return _BAD_SIZE
    text = _joined(string1, size1, string2, size2)
    slots = _search(buffer, text, stop, start, range, regs)
    return slots[0] if slots else _NO_MATCH


@shortcut("re_match_2", regex_t, vars(regex_t)["_native_view_for_gnu"], re_registers)
@_public
def re_match_2(
    buffer: regex_t,
    string1: String | None,
    size1: int,
    string2: String | None,
    size2: int,
    start: int,
    regs: re_registers | None,
    stop: int,
) -> int:
    """Like re_match, on two strings as if they were one. No match goes beyond `stop`."""
    if min(index(size1), index(size2), index(stop)) < 0:
        return _BAD_SIZE
    text = _joined(string1, size1, string2, size2)
    slots = _search(buffer, text, stop, start, 0, regs)
    return slots[1] - slots[0] if slots else _NO_MATCH


@_public
def re_compile_fastmap(buffer: regex_t) -> int:
    """Return 0. Every search skips what it can, with or without this."""
    check(buffer, regex_t, "buffer")
    return 0


def _size_of(string: String, size: int) -> int:
    if (size := index(size)) > (length := strings.length_of(string, "string")):
        raise ValueError(f"the size {size} reaches past the string, of length {length}")
    return size


class _Text(NamedTuple):
    """One counted string, or two as `Searcher.search` takes them."""

    string: String
    size: int
    seam: int = 0
    sequel: String | None = None


def _whole(string: String, size: int) -> _Text:
    return _Text(string, _size_of(string, size))


def _joined(string1: Any, size1: int, string2: Any, size2: int) -> _Text:
    """Return the two strings as one text. A string of size 0 may be None."""
    size1, size2 = index(size1), index(size2)
    if size1 and size2:
        size = _size_of(string1, size1) + _size_of(string2, size2)
        if strings.kind_of(string1) is not strings.kind_of(string2):
            raise TypeError("the two strings must both be str, or both be bytes-like")
        return _Text(string1, size, size1, string2)
    if size1 or size2:
        return _whole(string1 if size1 else string2, size1 or size2)
    kinds = [strings.kind_of(string) for string in (string1, string2) if string is not None]
    return _Text(b"" if bytes in kinds else "", 0)


def _search(
    buffer: regex_t, text: _Text, stop: int, start: int, reach: int, regs: re_registers | None
) -> Slots | None:
    string, size, seam, sequel = text
    start, stop = index(start), min(index(stop), size)
    check(buffer, regex_t, "buffer")
    if regs is not None and not isinstance(regs, re_registers):
        raise TypeError(f"regs must be an re_registers or None, not {type(regs).__name__}")
    other = min(max(start + index(reach), 0), size)
    search = buffer._current().searcher.search
    opening, closing = CUT if buffer.not_bol else EDGE, CUT if buffer.not_eol else EDGE
    wants_groups = regs is not None and not buffer.no_sub

    def find_within(first: int, last: int, end: int) -> Slots | None:
        before, after = INSIDE if first else opening, INSIDE if end < size else closing
        return search(string, first, before, after, end, last, wants_groups, seam, sequel)

    def find(first: int, last: int) -> Slots | None:
        slots = find_within(first, last, stop) if first <= stop else None
        if slots or (first := max(first, stop + 1)) > last:
            return slots
        # Beyond `stop`, glibc still finds a match that is empty.
        search_for_empty = buffer._empty_match_searcher().search
        empty = search_for_empty(string, first, INSIDE, closing, size, last, False, seam, sequel)
        return empty and find_within(empty[0], empty[0], empty[0])

    if not 0 <= start <= size:
        return None
    slots = find(start, other) if start <= other else _find_last(find, other, start)
    if slots and regs is not None and wants_groups:
        _fill(buffer, regs, slots)
    return slots


def _fill(buffer: regex_t, regs: re_registers, slots: Slots) -> None:
    """Fill in the registers. Unless their number is fixed, they grow to leave one spare."""
    if buffer.regs_allocated == REGS_FIXED:
        count = max(index(regs.num_regs), 0)
        if count > min(len(regs.start), len(regs.end)):
            raise ValueError(
                f"num_regs is {count}, so with REGS_FIXED start and end need that length"
            )
    else:
        count = regs.num_regs = max(len(slots) // 2 + 1, len(regs.start))
    for offsets, found in (regs.start, slots[::2]), (regs.end, slots[1::2]):
        offsets[:count] = [*found, *[UNSET] * count][:count]
    if buffer.regs_allocated == REGS_UNALLOCATED:
        buffer.regs_allocated = REGS_REALLOCATE


def _find_last(find: Callable[[int, int], Slots | None], floor: int, last: int) -> Slots | None:
    """Return the match that starts nearest to `last`, without trying each start in turn."""
    slots, width = None, 1
    while slots is None:
        if last < floor:
            return None
        first = max(floor, last - width + 1)
        if (slots := find(first, last)) is None:
            last, width = first - 1, width * _WINDOW_GROWTH
    while slots[0] < last:
        middle = (slots[0] + last + 1) // 2
        if later := find(middle, last):
            slots = later
        else:
            last = middle - 1
    return slots
