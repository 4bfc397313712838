"""glibc's regex_t, and GNU's calls that search with one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import index
from typing import Any, cast

from compat._base import strings
from compat._base.strings import String
from compat._clib import stored
from compat._clib.backend import named_in, shortcut
from compat._clib.patterns import Compiled, PatternCache
from compat._clib.regex_t import Regex, check
from compat._engine.program import INSIDE, UNSET, Slots
from compat._syntax.gnu import GnuParser
from compat._syntax.options import Options
from compat._syntax.tree import CUT, EDGE

_PICKLE_FORMAT = 2
_FIELDS = ("translate", "newline_anchor", "not_bol", "not_eol")  # for the caller to set
_NO_MATCH, _BAD_SIZE = -1, -2
_WINDOW_GROWTH = 8

_public = named_in("compat.glibc")


class regex_t(Regex):
    """A compiled pattern, once regcomp or re_compile_pattern has filled it."""

    __module__ = "compat.glibc"

    translate: Sequence[int] | str | None = None  # 256 codes: what each character is taken for
    newline_anchor: int = 0
    not_bol: int = 0
    not_eol: int = 0

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "translate":
            table_of(value)
        super().__setattr__(name, value)
        if name in _FIELDS and (compiled := self._compiled):
            options = compiled.options._replace(newline_anchor=bool(self.newline_anchor))
            self._hold(compiled.cache.compile(compiled.pattern, options), self._no_sub)

    def _compile(
        self, patterns: PatternCache, pattern: str | bytes, options: Options, no_sub: bool
    ) -> None:
        self._hold(None, False)
        vars(self).update(newline_anchor=int(options.newline_anchor), not_bol=0, not_eol=0)
        self._hold(patterns.compile(pattern, options), no_sub)

    def _hold(self, compiled: Compiled | None, no_sub: bool) -> None:
        super()._hold(compiled, no_sub)
        if self.not_bol or self.not_eol:
            self._quick = None

    def _table(self) -> bytes:
        return table_of(self.translate)

    def __reduce__(self) -> tuple[object, ...]:
        recipe = self._compiled and stored.recipe_of(self._compiled)
        fields = {name: getattr(self, name) for name in _FIELDS}
        fields["translate"] = table_of(self.translate) or None
        return unpickle, (_PICKLE_FORMAT, recipe, self._no_sub, fields)


@stored.unpickler("compat.glibc", "regex_t")
def unpickle(version: int, stored_fields: tuple[Any, ...]) -> regex_t | None:
    recipe: stored.Recipe | None
    match version, stored_fields:
        case 1, (pattern, (syntax, icase, newline, table), no_sub, values):
            options = {"syntax": syntax, "icase": icase, "newline": newline, "translate": table}
            recipe = None if pattern is None else (pattern, options, {})
            names = "translate", "newline_anchor", "not_bol", "not_eol"
            fields = dict(zip(names, values, strict=True))
        case 2, (recipe, no_sub, fields):
            pass
        case _:
            return None
    buffer = regex_t()
    for name, value in fields.items():
        setattr(buffer, name, value)
    buffer._hold(recipe and stored.compile_again(GnuParser, recipe), no_sub)
    buffer.newline_anchor = fields["newline_anchor"]
    return buffer


def table_of(translate: Sequence[int] | str | None) -> bytes:
    if translate is None:
        return b""
    try:
        table = translate.encode("latin-1") if isinstance(translate, str) else bytes(translate[:])
    except (TypeError, ValueError):
        table = b""
    if len(table) != 256:
        raise ValueError(
            "translate must be None, or hold a code below 256 for each of the 256 bytes"
        )
    return table


class re_registers:
    """Where the match and each group start and end, or -1 for those that took no part."""

    __module__ = "compat.glibc"

    def __init__(self) -> None:
        self.start: list[int] = []
        self.end: list[int] = []
        self.num_regs = 0

    def __repr__(self) -> str:
        return f"<re_registers start={self.start} end={self.end}>"


@shortcut("re_search", regex_t, vars(Regex)["_quick"], re_registers)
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
    slots = _search(buffer, string, _size_of(string, size), size, start, range, regs)
    return slots[0] if slots else _NO_MATCH


@shortcut("re_match", regex_t, vars(Regex)["_quick"], re_registers)
@_public
def re_match(
    buffer: regex_t, string: String, size: int, start: int, regs: re_registers | None = None
) -> int:
    """Return the length of the match that begins at `start`, or -1."""
    slots = _search(buffer, string, _size_of(string, size), size, start, 0, regs)
    return slots[1] - slots[0] if slots else _NO_MATCH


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
    string = _joined(string1, size1, string2, size2)
    slots = _search(buffer, string, size1 + size2, _size_of(string, stop), start, range, regs)
    return slots[0] if slots else _NO_MATCH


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
    string = _joined(string1, size1, string2, size2)
    slots = _search(buffer, string, size1 + size2, _size_of(string, stop), start, 0, regs)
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


def _joined(string1: Any, size1: int, string2: Any, size2: int) -> String:
    """A string of no size may be None. If the other is whole, it needs no copy."""
    given = (string1, size1), (string2, size2)
    parts = [(string, size) for string, size in given if size and _size_of(string, size)]
    kinds = {strings.kind_of(string) for string, _ in parts or given if string is not None}
    if parts and len(kinds) > 1:
        raise TypeError("the two strings must both be str, or both be bytes-like")
    if len(parts) == 1 and parts[0][1] == strings.length_of(parts[0][0], "string"):
        return cast(String, parts[0][0])
    text = "".join(strings.read_counted(string, 0, size, "string") for string, size in parts)
    return strings.as_kind(text, bytes if bytes in kinds else str)


def _search(
    buffer: regex_t,
    string: String,
    size: int,
    stop: int,
    start: int,
    reach: int,
    regs: re_registers | None,
) -> Slots | None:
    check(buffer, regex_t, "buffer")
    if regs is not None and not isinstance(regs, re_registers):
        raise TypeError(f"regs must be an re_registers or None, not {type(regs).__name__}")
    start, stop = index(start), index(stop)
    other = min(max(start + index(reach), 0), size)
    is_inside = 0 <= start <= size
    subject = buffer._subject(string, min(start, other) if is_inside else 0, max(size, 0))
    opening, closing = CUT if buffer.not_bol else EDGE, CUT if buffer.not_eol else EDGE

    def find_within(first: int, last: int, end: int) -> Slots | None:
        before, after = INSIDE if first else opening, INSIDE if end < size else closing
        return subject.find(first, before, after, end, last)

    def find(first: int, last: int) -> Slots | None:
        slots = find_within(first, last, stop) if first <= stop else None
        # Beyond `stop`, glibc still finds a match that is empty.
        empty = (find_within(pos, pos, pos) for pos in range(max(first, stop + 1), last + 1))
        return slots or next(filter(None, empty), None)

    if not is_inside:
        return None
    slots = find(start, other) if start <= other else _find_last(find, other, start)
    if slots and regs is not None and not buffer._no_sub:
        regs.num_regs = max(len(slots) // 2 + 1, len(regs.start))
        unused = [UNSET] * (regs.num_regs - len(slots) // 2)
        regs.start[:], regs.end[:] = [*slots[::2], *unused], [*slots[1::2], *unused]
    return slots


def _find_last(find: Callable[[int, int], Slots | None], floor: int, last: int) -> Slots | None:
    """The match that starts nearest to `last`. Trying each start in turn could be quadratic."""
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
