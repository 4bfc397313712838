"""The state that an interface needs to turn the lines of a trace into protocol calls."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Hashable, Mapping
from enum import Enum
from typing import Any, NamedTuple, TypeAlias

Line: TypeAlias = dict[str, Any]  # one recorded call. docs/record.md lists the keys.
_MAX_PROGS = 256


class Option(Enum):
    """What a switch of the target's can mean in compat."""

    ICASE = "icase"
    NOTBOL = "notbol"


class ExtraMeaning(NamedTuple):
    """Says that some bits of a recorded extra parameter turn an option on."""

    option: Option
    key: str  # "compile_extra" or "extra"
    position: int
    mask: int
    when_set: bool = True

    def is_on(self, line: Line) -> bool:
        values = line.get(self.key, ())
        is_set = self.position < len(values) and values[self.position] & self.mask
        return bool(is_set) == self.when_set


class Replay:
    """Remembers what the module under test has been told so far.

    Each line of a trace repeats the pattern that it used, so that the lines of several processes
    can be mixed. A pattern is compiled again only if the module no longer has it.
    """

    def __init__(self, meanings: tuple[ExtraMeaning, ...], follows_syntax: bool) -> None:
        self._meanings, self.follows_syntax = meanings, follows_syntax
        self._progs: OrderedDict[Hashable, str] = OrderedDict()
        self._latest: dict[str, object] = {}

    def is_on(self, option: Option, line: Line) -> bool:
        """Return whether the line's extra parameters turn the option on."""
        return any(meaning.option is option and meaning.is_on(line) for meaning in self._meanings)

    def prog_for(self, key: Hashable) -> tuple[str, bool]:
        """Return the name of the prog for a pattern, and whether it has yet to be compiled."""
        if name := self._progs.get(key):
            self._progs.move_to_end(key)
            return name, False
        is_full = len(self._progs) == _MAX_PROGS
        name = self._progs.popitem(last=False)[1] if is_full else f"prog{len(self._progs)}"
        self._progs[key] = name
        self._latest.pop(name, None)
        return name, True

    def update(self, what: str, value: object) -> bool:
        """Note a part of the module's state, and return whether it has changed."""
        has_changed = self._latest.get(what) != value
        self._latest[what] = value
        return has_changed


def fields_of(line: Mapping[str, Any], *keys: str) -> tuple[Any, ...]:
    """Return some fields of a line in a hashable form."""
    return tuple(tuple(value) if type(value) is list else value for value in map(line.get, keys))
