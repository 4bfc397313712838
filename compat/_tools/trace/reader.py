"""Read a trace line by line, and check its form. docs/record.md describes the format."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator
from typing import Any

from compat._tools.interfaces import COMPARABLE
from compat._tools.interfaces.common.calls import Step, is_spans, is_strings
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.replay import Line, Replay

FORMAT = 2
_BY_HAND = ("compile", "search")


def _is_text(value: Any) -> bool:
    return value is None or (type(value) is str and (value.isascii() or max(value) <= "\xff"))


def _is_number(value: Any) -> bool:
    return type(value) is int


_TEXT_KEYS = "interface call pattern argument then_rejected then_empty subject subject2 template"
_NUMBER_KEYS = "format accepted syntax start range stop newline_anchor not_bol not_eol"
_TYPES: dict[str, Callable[[Any], bool]] = {
    **dict.fromkeys(
        [*_TEXT_KEYS.split(), "translate", "word_chars", "locale", "previous", "compile_translate"],
        _is_text,
    ),
    **dict.fromkeys([*_NUMBER_KEYS.split(), "unknown_pattern"], _is_number),
    **dict.fromkeys(["cflags", "eflags", "unknown_cflags", "unknown_eflags"], is_strings),
    **dict.fromkeys(
        ["compile_extra", "extra", "template_extra"],
        lambda value: type(value) is list and all(map(_is_number, value)),
    ),
    "result": lambda value: _is_number(value) or _is_text(value),
    "spans": is_spans,
}


class Trace:
    """A trace file. Any method raises ValueError, with the line, if the file is damaged.

    `interface` selects the calls of one interface. It is needed if the trace has several.
    """

    def __init__(self, path: str, interface: str | None) -> None:
        if os.path.exists(path) and not os.path.isfile(path):
            raise ValueError(f"{path}: a trace must be a regular file, which can be read twice")
        self.path, self._chosen = path, interface
        self.cut_line: int | None = None  # the number of a last line that was cut off
        self._size = os.path.getsize(path)  # The program may still be adding to it.
        wanted = (
            line for line in self._parsed() if interface in (None, line["interface"] or interface)
        )
        if (first := next(wanted, None)) is None:
            what = f"no call of the interface {interface}" if interface else "no complete call"
            raise ValueError(
                f"{path}:1: the trace has {what}. Did the program run with the recorder built in?"
            )
        self.interface: Comparable = COMPARABLE[interface or first["interface"] or "re_comp"]

    def lines(self) -> Iterator[Line]:
        """Yield each call of the interface, with its number as "line"."""
        name = self.interface.name
        for line in self._parsed():
            if line["interface"] in (name, None):
                yield line
            elif not self._chosen:
                raise self._damage(
                    line["line"],
                    f"this call has the interface {line['interface']}, and earlier ones {name}. "
                    "Choose one with --interface",
                )

    def replayable_lines(self) -> Iterator[Line]:
        return filter(self.can_replay, self.lines())

    def can_replay(self, line: Line) -> bool:
        """Return whether the recorder saw the line's pattern being compiled."""
        if line["call"] in _BY_HAND:
            return line.get("pattern") is not None
        return (
            "pattern" in line
            or self.interface.has_current_pattern
            or ("subject" not in line and "template" not in line)
        )

    def is_match(self, line: Line) -> bool:
        """Return whether a recorded search found a match."""
        result = line.get("result")
        return result == 1 if line["call"] in _BY_HAND else self.interface.is_match(result)

    def steps_of(self, line: Line, replay: Replay) -> list[Step]:
        """Return the protocol calls that replay a line."""
        try:
            if line["call"] in _BY_HAND:
                return self._steps_by_hand(line, replay)
            if line["call"] not in self.interface.recorded_calls:
                raise self._damage(line["line"], f"there is no call {line['call']!r}")
            return self.interface.replay(line, replay)
        except KeyError as missing:
            raise self._damage(line["line"], f"the call lacks {missing}") from None

    def _steps_by_hand(self, line: Line, replay: Replay) -> list[Step]:
        interface, pattern = self.interface, line["pattern"]
        is_accepted = line["call"] == "search" or bool(line["accepted"])
        compiling = interface.compile_step(pattern, (), is_accepted)
        is_new = replay.update("current", pattern)
        if line["call"] == "compile":
            return [compiling]
        steps = [compiling._replace(expected={"any": "result"})] if is_new else []
        subject, spans = line["subject"], line["spans"]
        # Only the whole match is recorded, and some calls report it together with the groups.
        located = (
            interface.span_steps(pattern, subject, spans) if spans and "(" not in pattern else None
        )
        return steps + (located or [interface.search_step(pattern, subject, line["result"] == 1)])

    def _parsed(self) -> Iterator[Line]:
        left = self._size
        # Text mode also ends a line at a bare CR, which is how some old systems write a newline.
        with open(self.path, encoding="latin-1", newline="") as file:
            for number, whole in enumerate(file, 1):
                text, left = whole[:left].encode("latin-1"), left - len(whole)
                if text.strip():
                    try:
                        line = json.loads(text)
                    except (ValueError, RecursionError):
                        is_ended = text.endswith((b"\n", b"\r"))
                        if not is_ended and b'{"format":'.startswith(text[:10]):
                            self.cut_line = number
                            return
                        raise self._damage(number, "this is not a line of a trace") from None
                    self._check(line, number)
                    line["line"] = number
                    if line["call"] != "probe":
                        yield line
                if left <= 0:
                    return

    def _check(self, line: Any, number: int) -> None:
        if type(line) is not dict or not _is_number(version := line.get("format")):
            raise self._damage(number, "this is not a line of a trace")
        if version not in range(1, FORMAT + 1):
            raise self._damage(number, f"cannot read format {version}; upgrade regexp-compat")
        for key, value in line.items():
            if key not in _TYPES or not _TYPES[key](value):
                raise self._damage(number, f"the key {key!r:.40} is unknown, or has a wrong value")
        if not line.get("call") or line.get("interface", "") not in (*COMPARABLE, None):
            raise self._damage(number, "the call or its interface is missing or unknown")

    def _damage(self, number: int, message: str) -> ValueError:
        return ValueError(f"{self.path}:{number}: {message}")
