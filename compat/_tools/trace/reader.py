"""Read a trace in batches of lines, and check its form. docs/record.md describes the format."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, repeat
from typing import Any, NamedTuple

from compat._tools.interfaces import COMPARABLE
from compat._tools.interfaces.common.calls import ANY_RESULT, Step
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.replay import ExtraMeaning, Line, Replay

FORMATS = {1, 2}
_BY_HAND = ("compile", "search")
_BATCH_CHARACTERS = 1 << 16
_SAMPLE, _LONGEST_SAMPLED = 400, 2000  # lines, and characters of a subject
_MAX_PROBES = 200
_WORD_OPERATOR = re.compile(r"\\[wWbB<>]")

_NULL = type(None)
_TEXTS = """interface call pattern argument previous then_rejected then_empty subject subject2
    template translate compile_translate word_chars locale"""
_NUMBERS = "format accepted syntax start range stop newline_anchor not_bol not_eol unknown_pattern"
# For each key, the types of its value. For a list, those of its items follow, and so on.
_TYPES: dict[str, tuple[set[type], ...]] = {
    **dict.fromkeys(_TEXTS.split(), ({str, _NULL},)),
    **dict.fromkeys(_NUMBERS.split(), ({int},)),
    **dict.fromkeys(["cflags", "eflags", "unknown_cflags", "unknown_eflags"], ({list}, {str})),
    **dict.fromkeys(["compile_extra", "extra", "template_extra"], ({list}, {int})),
    "result": ({int, str, _NULL},),
    "spans": ({list}, {list, _NULL}, {int}),
}


class Plan(NamedTuple):
    """Protocol calls, with the line and the expected result of each."""

    steps: list[Step]
    lines: list[Line]
    expected: list[Any]


class Trace:
    """A trace file, with a summary of it. Damage raises ValueError, with the line's number.

    `interface` selects the calls of one interface. It is needed if the trace has several.
    """

    def __init__(self, path: str, interface: str | None) -> None:
        if os.path.exists(path) and not os.path.isfile(path):
            raise ValueError(f"{path}: a trace must be a regular file, which can be read twice")
        self.path, self._name, self._is_chosen = path, interface, bool(interface)
        self._length: int | None = None  # in lines. The program may still be adding to the file.
        self.cut_line: int | None = None  # the number of a last line that was cut off
        self.calls = self.searches = 0  # of those that can be replayed
        self.unknown_patterns = self.changed = 0  # those that cannot, for either reason
        self.call_names: set[str] = set()
        self.other_interfaces: set[str] = set()
        self.most_spans = 0
        self.word_operators: set[str] = set()  # those that its patterns use
        self.locales: set[str] = set()  # other than C
        self.unknown_flags: set[str] = set()
        self.probes: list[Line] = []
        self.sample: list[Line] = []
        self._syntaxes: set[int] = set()
        self.keys: set[str] = set()
        for lines in self._batches():
            self._note_interfaces(lines)
            self._summarize([line for line in lines if line["interface"] in (self._name, None)])
        if not (self.call_names or self.unknown_patterns or self.changed):
            what = f"no call of the interface {interface}" if interface else "no complete call"
            raise self._damage(
                1,
                f"the trace has {what}. Did the program run with the recorder built in? "
                "If the system's header renames the functions, see docs/record.md",
            )

    @property
    def interface(self) -> Comparable:
        return COMPARABLE[self._name or "re_comp"]

    @property
    def changes_syntax(self) -> bool:
        return len(self._syntaxes) > 1

    @property
    def syntax(self) -> int:
        """The GNU syntax bits with which every pattern was compiled, or 0."""
        return min(self._syntaxes) if len(self._syntaxes) == 1 else 0

    def replayable_lines(self) -> Iterator[list[Line]]:
        """Yield the program's calls of the interface, in batches. "line" is each one's number."""
        for lines in self._batches():
            ours = [
                x for x in lines if x["interface"] in (self._name, None) and x["call"] != "probe"
            ]
            if self.unknown_patterns or self.changed:
                ours = [line for line in ours if self._has_pattern(line) and not _is_changed(line)]
            if ours:
                yield ours

    def is_match(self, line: Line) -> bool:
        """Return whether a recorded search found a match."""
        result = line.get("result")
        return result == 1 if line["call"] in _BY_HAND else self.interface.is_match(result)

    def plan(self, lines: list[Line], meanings: tuple[ExtraMeaning, ...]) -> Plan:
        """Return the calls that replay the lines, whatever the module did before."""
        replay, of_line = (
            Replay(meanings, self.changes_syntax, "word_chars" in self.keys),
            self.interface.replay,
        )
        steps: list[Step] = []
        owners: list[Line] = []
        for line in lines:
            try:
                more = (self._by_hand if line["call"] in _BY_HAND else of_line)(line, replay)
            except KeyError as missing:
                raise self._damage(line["line"], f"the call lacks {missing}") from None
            steps += more
            owners += [line] * len(more)
        return Plan(steps, owners, [step.expected for step in steps])

    def _by_hand(self, line: Line, replay: Replay) -> list[Step]:
        interface, pattern, is_search = self.interface, line["pattern"], line["call"] == "search"
        steps = []
        if replay.update("current", (line.get("previous"), pattern)) or not is_search:
            for text in [line["previous"], pattern] if line.get("previous") else [pattern]:
                steps.append(interface.compile_step(text, (), True)._replace(expected=ANY_RESULT))
        if not is_search:
            return [*steps[:-1], interface.compile_step(pattern, (), bool(line["accepted"]))]
        subject, spans = line["subject"], line["spans"]
        if line["result"] == 1 and spans and spans[0] and interface.shows_spans:
            return steps + interface.whole_match_steps(pattern, subject, spans[0])
        return [*steps, interface.search_step(pattern, subject, line["result"] == 1)]

    # The summary

    def _note_interfaces(self, lines: list[Line]) -> None:
        if {*_column(lines, "interface")} <= {self._name, None}:
            return
        for line in lines:
            # Two interfaces share re_set_syntax, so it shows neither.
            if (name := line["interface"]) and line["call"] != "re_set_syntax":
                self._name = self._name or name
                if name != self._name and self._is_chosen:
                    self.other_interfaces.add(name)
                elif name != self._name:
                    both = f"this call has the interface {name}, and earlier ones {self._name}"
                    raise self._damage(line["line"], f"{both}. Choose one with --interface")

    def _summarize(self, lines: list[Line]) -> None:
        names = {*_column(lines, "call")}
        for name in names - {*self.interface.recorded_calls, *_BY_HAND, "probe"}:
            number = next(line["line"] for line in lines if line["call"] == name)
            raise self._damage(number, f"there is no call {name!r:.40}")
        if "probe" in names:
            probes = (line | {"line": 0} for line in lines if line["call"] == "probe")
            self.probes += (p for p in probes if p not in self.probes[:_MAX_PROBES])
            del self.probes[_MAX_PROBES:]
            lines = [line for line in lines if line["call"] != "probe"]
        keys = {*chain.from_iterable(lines)}
        known = [line for line in lines if line.get("pattern") or self._has_pattern(line)]
        self.unknown_patterns += len(lines) - len(known)
        lines = known if "eflags" not in keys else [x for x in known if not _is_changed(x)]
        self.changed += len(known) - len(lines)

        self.calls += len(lines)
        self.searches += sum(map(dict.__contains__, lines, repeat("subject")))
        self.call_names |= names - {"probe"}
        self.keys |= keys
        patterns = {*_column(lines, "pattern")} - {None}
        self.word_operators.update(_WORD_OPERATOR.findall("\n".join(patterns)))
        if "spans" in keys:
            lengths = map(len, filter(None, _column(lines, "spans")))
            self.most_spans = max(self.most_spans, 0, *lengths)
        if "syntax" in keys and not self.changes_syntax:
            self._syntaxes |= {x["syntax"] for x in lines if "syntax" in x and "pattern" in x}
        if "locale" in keys:
            self.locales.update(filter(None, _column(lines, "locale")))
        for key in keys & {"unknown_cflags", "unknown_eflags"}:
            self.unknown_flags.update(*filter(None, _column(lines, key)))
        spread = lines[
            :: self.calls // _SAMPLE * 2 + 1
        ]  # An odd stride meets compiles and searches.
        self.sample += (x for x in spread if len(x.get("subject") or "") <= _LONGEST_SAMPLED)
        if len(self.sample) > 2 * _SAMPLE:
            del self.sample[::3]

    def _has_pattern(self, line: Line) -> bool:
        """Return whether the recorder saw the line's pattern being compiled."""
        if line["call"] in _BY_HAND:
            return line.get("pattern") is not None
        needs_one = "subject" in line or "template" in line
        may_have_none = self.interface.has_current_pattern and "unknown_pattern" not in line
        return "pattern" in line or may_have_none or not needs_one

    # Parsing

    def _batches(self) -> Iterator[list[Line]]:
        """Yield the lines, which are checked the first time that they are read."""
        done = 0
        # Text mode also ends a line at a bare CR, which is how some old systems write a newline.
        with open(self.path, encoding="utf-8-sig", errors="replace") as file:
            while texts := file.readlines(_BATCH_CHARACTERS)[
                : self._length and self._length - done
            ]:
                lines = self._parsed(texts, done + 1)
                done += len(texts) - bool(self._length is None and self.cut_line)
                yield lines
                if self._length is None and self.cut_line:
                    break
        self._length = done

    def _parsed(self, texts: list[str], first: int) -> list[Line]:
        """Parse a batch at once, or else line by line, to find the damage."""
        with suppress(ValueError, RecursionError):
            lines: list[Line] = json.loads(f"[{','.join(texts)}]")
            if len(lines) == len(texts) and (self._length or not _fault_in(lines)):
                for number, line in enumerate(lines, first):
                    line["line"] = number
                return lines
        lines = []
        for number, text in enumerate(texts, first):
            try:
                line = json.loads(text)
            except (ValueError, RecursionError):
                if text.isspace():
                    continue
                if not text.endswith("\n") and '{"format":'.startswith(text[:10]):
                    self.cut_line = number
                    break
                line = {}
            if fault := _fault_in([line]):
                raise self._damage(number, fault)
            lines.append(line | {"line": number})
        return lines

    def _damage(self, number: int, message: str) -> ValueError:
        return ValueError(f"{self.path}:{number}: {message}")


def _column(lines: list[Line], key: str) -> Iterator[Any]:
    """Yield each line's value for a key, or None, with no Python frame for each."""
    return map(dict.get, lines, repeat(key))


def _fault_in(lines: list[Line]) -> str | None:
    """Return what is wrong with the form of any of the lines. It checks one key at a time."""
    if {*map(type, lines)} != {dict} or {*map(type, _column(lines, "format"))} != {int}:
        return "this is not a line of a trace"
    if later := {*_column(lines, "format")} - FORMATS:
        return f"cannot read format {min(later)}; upgrade regexp-compat"
    for key in {*chain.from_iterable(lines)}:
        if key not in _TYPES or not _are_valid([x[key] for x in lines if key in x], _TYPES[key]):
            return f"the key {key!r:.40} is unknown, or has a wrong value"
    interfaces = {*map(dict.get, lines, repeat("interface"), repeat(""))}
    if not all(_column(lines, "call")) or not interfaces <= {*COMPARABLE, None}:
        return "the call or its interface is missing or unknown"
    return None


def _are_valid(values: list[Any], types: tuple[set[type], ...]) -> bool:
    found = {*map(type, values)}
    if not found <= types[0]:
        return False
    if list in found:
        lists = [value for value in values if value is not None]
        are_pairs = _NULL not in types[0] or {*map(len, lists)} == {2}  # Only a span can be null.
        return are_pairs and _are_valid([*chain.from_iterable(lists)], types[1:])
    if str not in found:
        return True
    text = "".join(values if len(found) == 1 else (v for v in values if type(v) is str))
    return text.isascii() or max(text) <= "\xff"


def _is_changed(line: Line) -> bool:
    """Return whether regexec was given a buffer that GNU's calls or fields had set up."""
    return "eflags" in line and not line.keys().isdisjoint(
        ("syntax", "translate", "compile_translate", "newline_anchor")
    )
