"""The state that an interface needs to turn the lines of a trace into protocol calls."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Hashable, Sequence
from enum import Enum
from typing import Any, NamedTuple, TypeAlias

Line: TypeAlias = dict[str, Any]  # one recorded call. docs/record.md lists the keys.
_MAX_PROGS = 256
UNKNOWN = "unknown"  # the current pattern, where it depends on the library or on earlier calls


class Option(Enum):
    """What a switch of the target's can mean in compat."""

    ICASE = "icase"
    NOTBOL = "notbol"

    def flag(self, number: int) -> str:
        """Return the flag with which a trial turns on the switch that has this number."""
        return f"{self.value} {number}"

    @staticmethod
    def turned_on_by(flags: Sequence[str]) -> Option | None:
        """Return the option of the switch that a trial turns on, whose flag is its last."""
        value, is_a_switch, _ = flags[-1].partition(" ")
        return Option(value) if is_a_switch else None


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

    def __init__(self, meanings: tuple[ExtraMeaning, ...], follows_syntax: bool, sets_words: bool):
        self._meanings, self.follows_syntax = meanings, follows_syntax
        self._progs: OrderedDict[Hashable, str] = OrderedDict()
        # Earlier calls may have left a pattern, or word characters.
        self._latest: dict[str, object] = {"current": UNKNOWN, "words": sets_words or None}

    def options_on(self, line: Line) -> tuple[bool, bool]:
        """Return whether the line's extra parameters turn on icase, and whether notbol."""
        if not self._meanings:
            return False, False
        options = [meaning.option for meaning in self._meanings if meaning.is_on(line)]
        return Option.ICASE in options, Option.NOTBOL in options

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
