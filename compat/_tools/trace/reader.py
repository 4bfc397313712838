"""Read a trace: summarize it, and turn its lines into the calls that replay them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, repeat
from typing import Any, NamedTuple

from compat._tools.interfaces import COMPARABLE
from compat._tools.interfaces.common.calls import ANY_RESULT, Step
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.replay import ExtraMeaning, Line, Replay
from compat._tools.trace.parsing import TraceFile, column

_BY_HAND = ("compile", "search")
_SAMPLE, _LONGEST_SAMPLED = 400, 2000  # lines, and characters of a subject
_MAX_PROBES = 200
_GNU_SETTINGS = "syntax", "translate", "compile_translate", "newline_anchor"
_WORD_OPERATOR = re.compile(r"\\[wWbB<>]")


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
        self.path, self._file = path, TraceFile(path)
        self._name, self._is_chosen = interface, bool(interface)
        self._replayed = {interface, None}  # the interfaces whose lines are replayed
        self._first_lines: dict[str, int] = {}  # of each interface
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
        for lines in self._file.first_pass():
            self._note_interfaces(lines)
            self._summarize([line for line in lines if line["interface"] in self._replayed])
        self.cut_line = self._file.cut_line
        self.probes = [probe for probe in self.probes if probe["interface"] == self._name]
        if not (self.call_names or self.unknown_patterns or self.changed):
            what = f"no call of the interface {interface}" if interface else "no complete call"
            raise self._file.damage(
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
        for lines in self._file.later_pass():
            ours = [x for x in lines if x["interface"] in self._replayed and x["call"] != "probe"]
            if self.unknown_patterns or self.changed:
                ours = [line for line in ours if self._has_pattern(line) and not _is_changed(line)]
            if ours:
                yield ours

    def is_match(self, line: Line) -> bool:
        """Return whether a recorded search found a match."""
        result = line.get("result")
        has_one_for_a_match = line["call"] in (*_BY_HAND, "probe")
        return result == 1 if has_one_for_a_match else self.interface.is_match(result)

    def plan(self, lines: list[Line], meanings: tuple[ExtraMeaning, ...]) -> Plan:
        """Return the calls that replay the lines, whatever the module did before."""
        replay = Replay(meanings, self.changes_syntax, "word_chars" in self.keys)
        of_line = self.interface.replay
        steps: list[Step] = []
        owners: list[Line] = []
        for line in lines:
            try:
                more = (self._by_hand if line["call"] in _BY_HAND else of_line)(line, replay)
            except KeyError as missing:
                raise self._file.damage(line["line"], f"the call lacks {missing}") from None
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
        """Choose the interface, if the user has not. Raise ValueError if there are several."""
        if self._first_lines.keys() != {*column(lines, "interface")} - {None}:
            for line in lines:
                # Two interfaces share re_set_syntax, so it shows neither.
                if line["interface"] and line["call"] != "re_set_syntax":
                    self._first_lines.setdefault(line["interface"], line["line"])
        names = [*self._first_lines]
        if self._is_chosen:
            self.other_interfaces = {*names} - self._replayed
            return
        self._name, self._replayed = next(iter(names), None), {*names, None}
        if {*names} == {"gnu", "posix"} and "regexec" not in {
            *self.call_names,
            *column(lines, "call"),
        }:
            self._name = "gnu"  # Only its calls search, even what regcomp has compiled.
        elif names[1:]:
            both = f"this call has the interface {names[1]}, and earlier ones {names[0]}"
            raise self._file.damage(
                self._first_lines[names[1]], f"{both}. Choose one with --interface"
            )

    def _summarize(self, lines: list[Line]) -> None:
        names = {*column(lines, "call")}
        for name in names - {*self.interface.recorded_calls, *_BY_HAND, "probe"}:
            number = next(line["line"] for line in lines if line["call"] == name)
            raise self._file.damage(number, f"there is no call {name!r:.40}")
        if "probe" in names:
            probes = (line | {"line": 0} for line in lines if line["call"] == "probe")
            self.probes += (p for p in probes if p not in self.probes[:_MAX_PROBES])
            del self.probes[_MAX_PROBES:]
            lines = [line for line in lines if line["call"] != "probe"]
        keys = {*chain.from_iterable(lines)}
        known = [line for line in lines if line.get("pattern") or self._has_pattern(line)]
        self.unknown_patterns += len(lines) - len(known)
        may_be_changed = "eflags" in keys and not keys.isdisjoint(_GNU_SETTINGS)
        lines = [line for line in known if not _is_changed(line)] if may_be_changed else known
        self.changed += len(known) - len(lines)

        self.calls += len(lines)
        self.searches += sum(map(dict.__contains__, lines, repeat("subject")))
        self.call_names |= names - {"probe"}
        self.keys |= keys
        patterns = {*column(lines, "pattern")} - {None}
        self.word_operators.update(_WORD_OPERATOR.findall("\n".join(patterns)))
        if "spans" in keys:
            lengths = map(len, filter(None, column(lines, "spans")))
            self.most_spans = max(self.most_spans, 0, *lengths)
        if "syntax" in keys and not self.changes_syntax:
            self._syntaxes |= {x["syntax"] for x in lines if "syntax" in x and "pattern" in x}
        if "locale" in keys:
            self.locales.update(filter(None, column(lines, "locale")))
        for key in keys & {"unknown_cflags", "unknown_eflags"}:
            self.unknown_flags.update(*filter(None, column(lines, key)))
        stride = self.calls // _SAMPLE * 2 + 1  # An odd one meets both compiles and searches.
        spread = lines[self.calls % stride :: stride]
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


def _is_changed(line: Line) -> bool:
    """Return whether regexec was given a buffer that GNU's calls or fields had set up."""
    return "eflags" in line and not line.keys().isdisjoint(_GNU_SETTINGS)
