"""Pattern and Match for the Python engine. The C extension has the same types."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterator
from itertools import islice
from operator import index
from typing import TYPE_CHECKING, Any, Generic, Literal, NoReturn, TypeAlias, TypeVar, cast, final

from compat._base import strings
from compat._base.strings import NO_END, Buffer, MaybeNone, String
from compat._clib.overloads import overload
from compat._engine import backend
from compat._engine.limits import Limits
from compat._engine.program import INSIDE, UNSET, Slots, Template
from compat._syntax.tree import EDGE

if TYPE_CHECKING:
    from compat._pattern.definition import Core, Definition

_Text = TypeVar("_Text", str, bytes)
_Default = TypeVar("_Default")
# A match: its slots, or what `re` found, or True if finding it is deferred until it is read.
_Found: TypeAlias = "Slots | re.Match[str] | Literal[True]"
_SHORT_TEXT = Limits().short_text
_START = 0


@final
class Pattern(Generic[_Text]):
    """A pattern that `compat.compile` returned. It is immutable, so threads can share it."""

    __module__ = "compat"
    __slots__ = (
        "__weakref__",
        "_definition",
        "_divide",
        "_groups",
        "_kind",
        "_latest_template",
        "_nul",
        "_plain_kind",
        "_required",
        "_searcher",
        "_was_read",
    )

    def __init__(
        self,
        definition: Core,
        searcher: backend.Searcher,
        groups: int,
        divide: Callable[[String, int, int, int], Slots] | None,
        /,
    ) -> None:
        self._definition = cast("Definition", definition)  # Only our own tools pass a bare Core.
        self._searcher = searcher
        self._groups = groups
        self._divide = divide
        self._kind: type[Any] = definition.kind
        # A search of a short subject of this type can be deferred, since it cannot reach a limit.
        self._plain_kind: Any = None if definition.has_backrefs else self._kind
        self._required: Any = strings.as_kind(searcher.required, self._kind)
        self._nul: Any = "\0" if self._kind is str else 0
        self._latest_template: tuple[object, Template] = object(), Template((), None)
        self._was_read = False  # If the latest match was read, the next is not deferred.

    @property
    def pattern(self) -> _Text:
        """The text that was compiled."""
        return self._definition.pattern  # type: ignore[return-value]

    @property
    def groups(self) -> int:
        """The number of groups."""
        return self._groups

    @overload
    def search(
        self: Pattern[str], string: str, pos: int = 0, endpos: int = sys.maxsize
    ) -> Match[str] | None: ...
    @overload
    def search(
        self: Pattern[bytes], string: Buffer, pos: int = 0, endpos: int = sys.maxsize
    ) -> Match[bytes] | None: ...
    def search(self, string: Any, pos: int = 0, endpos: int = sys.maxsize) -> Match[Any] | None:
        """Return the first match, or None."""
        # Most subjects are whole, short lines, and most of those lack the required text. The
        # searcher's first steps are repeated here, since a call costs as much as they do.
        if (
            type(string) is self._plain_kind
            and pos is _START
            and endpos is NO_END
            and len(string) <= _SHORT_TEXT
        ):
            if self._required not in string:
                return None
            if self._nul not in string:
                found: Any
                bounded = self._searcher.bounded_for_str
                suits = bounded and bounded.suits
                if bounded and (suits is True or (suits and self._was_read and suits(string))):
                    found = bounded.search(string)
                elif self._was_read:
                    found = self._searcher.search(string)
                else:
                    found = self._searcher.matches(string)
                if not found:
                    return None
                self._was_read = False
                return Match(self, string, 0, len(string), found)
        return self._find(self._searcher, string, pos, endpos, is_anchored=False)

    @overload
    def match(
        self: Pattern[str], string: str, pos: int = 0, endpos: int = sys.maxsize
    ) -> Match[str] | None: ...
    @overload
    def match(
        self: Pattern[bytes], string: Buffer, pos: int = 0, endpos: int = sys.maxsize
    ) -> Match[bytes] | None: ...
    def match(self, string: Any, pos: int = 0, endpos: int = sys.maxsize) -> Match[Any] | None:
        """Return the match that starts at `pos`, or None."""
        return self._find(self._searcher, string, pos, endpos, is_anchored=True)

    @overload
    def fullmatch(
        self: Pattern[str], string: str, pos: int = 0, endpos: int = sys.maxsize
    ) -> Match[str] | None: ...
    @overload
    def fullmatch(
        self: Pattern[bytes], string: Buffer, pos: int = 0, endpos: int = sys.maxsize
    ) -> Match[bytes] | None: ...
    def fullmatch(self, string: Any, pos: int = 0, endpos: int = sys.maxsize) -> Match[Any] | None:
        """Return the match that runs from `pos` to `endpos`, or None."""
        match = self._find(self._definition.whole_searcher, string, pos, endpos, is_anchored=True)
        return match if match and match.end() == match.endpos else None

    @overload
    def finditer(
        self: Pattern[str], string: str, pos: int = 0, endpos: int = sys.maxsize
    ) -> Iterator[Match[str]]: ...
    @overload
    def finditer(
        self: Pattern[bytes], string: Buffer, pos: int = 0, endpos: int = sys.maxsize
    ) -> Iterator[Match[bytes]]: ...
    def finditer(
        self, string: Any, pos: int = 0, endpos: int = sys.maxsize
    ) -> Iterator[Match[Any]]:
        """Iterate over the matches. An empty one cannot adjoin the previous one."""
        pos, endpos = self._range(string, pos, endpos)
        return (
            Match(self, string, pos, endpos, slots) for slots in self._each(string, pos, endpos)
        )

    @overload
    def findall(
        self: Pattern[str], string: str, pos: int = 0, endpos: int = sys.maxsize
    ) -> list[Any]: ...
    @overload
    def findall(
        self: Pattern[bytes], string: Buffer, pos: int = 0, endpos: int = sys.maxsize
    ) -> list[Any]: ...
    def findall(self, string: Any, pos: int = 0, endpos: int = sys.maxsize) -> list[Any]:
        """Return the text of each match, or of its groups if there are any."""
        pos, endpos = self._range(string, pos, endpos)
        text, each = _sliceable(string), self._each(string, pos, endpos)
        if self._groups > 1:
            return [_group_texts(text, slots, self._kind()) for slots in each]
        return [text[slots[-2] : slots[-1]] for slots in each]

    @overload
    def split(self: Pattern[str], string: str, maxsplit: int = 0) -> list[str | MaybeNone]: ...
    @overload
    def split(
        self: Pattern[bytes], string: Buffer, maxsplit: int = 0
    ) -> list[bytes | MaybeNone]: ...
    def split(self, string: Any, maxsplit: int = 0) -> list[Any]:
        """Return the texts between the matches, with those of each match's groups."""
        if maxsplit is _START and self._is_ruled_out(string):
            return [string]
        _, length = self._range(string, 0, NO_END)
        text, fields, done = _sliceable(string), [], 0
        for slots in _at_most(maxsplit, self._each(string, 0, length)):
            fields.append(text[done : slots[0]])
            if self._groups:
                fields += _group_texts(text, slots, None)
            done = slots[1]
        fields.append(text[done:length])
        return fields

    @overload
    def sub(
        self: Pattern[str], repl: str | Callable[[Match[str]], str], string: str, count: int = 0
    ) -> str: ...
    @overload
    def sub(
        self: Pattern[bytes],
        repl: Buffer | Callable[[Match[bytes]], Buffer],
        string: Buffer,
        count: int = 0,
    ) -> bytes: ...
    def sub(self, repl: Any, string: Any, count: int = 0) -> Any:
        """Replace the matches with a template, or with what a function returns."""
        if repl is self._latest_template[0] and count is _START and self._is_ruled_out(string):
            return string
        return self.subn(repl, string, count)[0]

    @overload
    def subn(
        self: Pattern[str], repl: str | Callable[[Match[str]], str], string: str, count: int = 0
    ) -> tuple[str, int]: ...
    @overload
    def subn(
        self: Pattern[bytes],
        repl: Buffer | Callable[[Match[bytes]], Buffer],
        string: Buffer,
        count: int = 0,
    ) -> tuple[bytes, int]: ...
    def subn(self, repl: Any, string: Any, count: int = 0) -> tuple[Any, int]:
        """Return the result of `sub`, and the number of replacements."""
        template = None if callable(repl) else self._template(repl)
        _, length = self._range(string, 0, NO_END)
        text, empty, done = _sliceable(string), self._kind(), 0
        parts: list[Any] = []
        for slots in _at_most(count, self._each(string, 0, length)):
            if template:
                replacement = _expand(template, text, slots, empty)
            else:
                replacement = repl(Match(self, string, 0, length, slots))
            parts += text[done : slots[0]], empty if replacement is None else replacement
            done = slots[1]
        parts.append(text[done:length])
        return empty.join(parts), len(parts) // 2

    def _is_ruled_out(self, string: Any) -> bool:
        """Return True if a quick test shows that a whole subject has no match."""
        if type(string) is not self._plain_kind or len(string) > _SHORT_TEXT:
            return False
        if self._required:
            return self._required not in string
        return self._nul not in string and not self._searcher.matches(string)

    def _template(self, repl: String) -> Template:
        latest, template = self._latest_template
        if repl is not latest:
            template = self._definition.template(repl)
            if type(repl) is self._kind:  # A buffer could change.
                self._latest_template = repl, template
        return template

    def _range(self, string: Any, pos: int, endpos: int) -> tuple[int, int]:
        """Check the arguments of a search, and return the offsets clamped to the string."""
        if type(string) is self._kind:
            length = len(string)
        else:
            length = strings.length_of(string, "string")
            if strings.kind_of(string) is not self._kind:
                own, other = ("string", "bytes") if self._kind is str else ("bytes", "string")
                raise TypeError(f"cannot use a {own} pattern on a {other}-like object")
        if pos is _START and endpos is NO_END:
            return 0, length
        return min(max(_integer(pos), 0), length), min(max(_integer(endpos), 0), length)

    def _find(
        self, searcher: backend.Searcher, string: Any, pos: int, endpos: int, is_anchored: bool
    ) -> Match[Any] | None:
        pos, endpos = self._range(string, pos, endpos)
        before, last = INSIDE if pos else EDGE, pos if is_anchored else NO_END
        if pos > endpos or not (slots := searcher.search(string, pos, before, EDGE, endpos, last)):
            return None
        if self._divide:
            slots = self._divide(string, slots[0], slots[1], endpos)
        return Match(self, string, pos, endpos, slots)

    def _each(self, string: Any, pos: int, endpos: int) -> Iterator[Slots]:
        each = self._searcher.successive(string, pos, endpos, True)
        if divide := self._divide:
            return (divide(string, slots[0], slots[1], endpos) for slots in each)
        return each

    def __repr__(self) -> str:
        return repr(self._definition)

    def __eq__(self, other: object) -> bool:
        return self._definition == other._definition if type(other) is Pattern else NotImplemented

    def __hash__(self) -> int:
        return hash(self._definition)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._definition.reduced()

    def __copy__(self) -> Pattern[_Text]:
        return self

    def __deepcopy__(self, memo: object, /) -> Pattern[_Text]:
        return self


@final
class Match(Generic[_Text]):
    """A match of a `compat.Pattern`. It is always true."""

    __module__ = "compat"
    __slots__ = ("_endpos", "_found", "_pattern", "_pos", "_string")
    __iter__ = None  # Python would otherwise iterate through __getitem__.

    def __init__(
        self, pattern: Pattern[_Text], string: Any, pos: int, endpos: int, found: _Found, /
    ) -> None:
        self._pattern: Pattern[_Text] = pattern
        self._string = string
        self._pos = pos
        self._endpos = endpos
        self._found = found

    @property
    def re(self) -> Pattern[_Text]:
        """The pattern that matched."""
        return self._pattern

    @property
    def string(self) -> _Text:
        """The string that was searched."""
        return self._string  # type: ignore[no-any-return]

    @property
    def pos(self) -> int:
        """Where the search started."""
        return self._pos

    @property
    def endpos(self) -> int:
        """Where the search ended."""
        return self._endpos

    @overload
    def group(self, group: Literal[0] = 0, /) -> _Text: ...
    @overload
    def group(self, group: int, /) -> _Text | MaybeNone: ...
    @overload
    def group(self, first: int, second: int, /, *more: int) -> tuple[_Text | MaybeNone, ...]: ...
    def group(self, /, *groups: int) -> Any:
        """Return the text of a group, or None if it took no part. For several, return a tuple."""
        if len(groups) > 1:
            return tuple([self[group] for group in groups])
        return self[groups[0] if groups else 0]

    @overload
    def __getitem__(self, group: Literal[0], /) -> _Text: ...
    @overload
    def __getitem__(self, group: int, /) -> _Text | MaybeNone: ...
    def __getitem__(self, group: int, /) -> Any:
        start, end = self.span(group)
        return None if start == UNSET else _sliceable(self._string)[start:end]

    @overload
    def groups(self) -> tuple[_Text | MaybeNone, ...]: ...
    @overload
    def groups(self, default: _Default) -> tuple[_Text | _Default, ...]: ...
    def groups(self, default: Any = None) -> tuple[Any, ...]:
        """Return the text of each group, or `default` if it took no part."""
        if type(found := self._found) is re.Match:
            self._pattern._was_read = True
            return found.groups(default)
        return _group_texts(_sliceable(self._string), self._read(), default)

    def span(self, group: int = 0, /) -> tuple[int, int]:
        """Return where a group starts and ends, or (-1, -1) if it took no part."""
        if type(group) is not int:
            group = index(group) if hasattr(type(group), "__index__") else -1
        slots = self._read()
        if not 0 <= 2 * group < len(slots):
            raise IndexError("no such group")
        return slots[2 * group], slots[2 * group + 1]

    def start(self, group: int = 0, /) -> int:
        """Return where a group starts, or -1 if it took no part."""
        return self.span(group)[0]

    def end(self, group: int = 0, /) -> int:
        """Return where a group ends, or -1 if it took no part."""
        return self.span(group)[1]

    @overload
    def expand(self: Match[str], template: str) -> str: ...
    @overload
    def expand(self: Match[bytes], template: Buffer) -> bytes: ...
    def expand(self, template: Any) -> Any:
        """Return the template filled in, as `sub` does."""
        parsed, empty = self._pattern._template(template), self._pattern._kind()
        return _expand(parsed, _sliceable(self._string), self._read(), empty)

    def _read(self) -> Slots:
        self._pattern._was_read = True
        found = self._found
        if isinstance(found, tuple):
            return found
        slots = (
            self._pattern._searcher.search(self._string) if found is True else sum(found.regs, ())
        )
        assert slots
        self._found = slots
        return slots

    def __repr__(self) -> str:
        return f"<compat.Match object; span={self.span()}, match={self[0]!r:.50}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("cannot pickle 'compat.Match' object")

    def __copy__(self) -> Match[_Text]:
        return self

    def __deepcopy__(self, memo: object, /) -> Match[_Text]:
        return self


class _Slices:
    """Slices a buffer or a subclass into exact bytes or str, as it is at the time."""

    def __init__(self, string: String) -> None:
        self._string = string

    def __getitem__(self, part: slice) -> str | bytes:
        if strings.kind_of(self._string) is str:
            return str.__getitem__(self._string, part)  # type: ignore[index]
        with strings.byte_view(self._string, "string") as view:
            return view[part].tobytes()


def _sliceable(string: String) -> Any:
    return string if type(string) is str or type(string) is bytes else _Slices(string)


def _group_texts(text: Any, slots: Slots, default: object) -> tuple[Any, ...]:
    return tuple(
        [
            default if slots[slot] == UNSET else text[slots[slot] : slots[slot + 1]]
            for slot in range(2, len(slots), 2)
        ]
    )


def _expand(template: Template, text: Any, slots: Slots, empty: Any) -> Any:
    texts = []
    for part in template.parts:
        if isinstance(part, int):
            texts.append(text[slots[2 * part] : slots[2 * part + 1]])
        else:
            texts.append(part if type(empty) is str else part.encode("latin-1"))
    return empty.join(texts)


def _at_most(count: int, each: Iterator[Slots]) -> Iterator[Slots]:
    """Apply `count` or `maxsplit`, for which 0 means no limit."""
    if count is _START or not (count := _integer(count)):
        return each
    return islice(each, max(count, 0))


def _integer(value: int) -> int:
    if not -NO_END - 1 <= (value := index(value)) <= NO_END:
        raise OverflowError("cannot fit 'int' into an index-sized integer")
    return value
