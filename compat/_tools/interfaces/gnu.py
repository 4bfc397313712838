"""GNU's own calls: re_compile_pattern, re_search and re_match."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from ctypes import POINTER, c_char_p, c_int, c_size_t, c_ssize_t, c_void_p
from typing import Any

from compat._syntax.sizes import NSUBEXP
from compat._tools.interfaces.common import calls
from compat._tools.interfaces.common.adapters import (
    LibraryAdapter,
    ModuleAdapter,
    OpaqueStruct,
    decode,
)
from compat._tools.interfaces.common.calls import (
    ANY_RESULT,
    ANY_STRING,
    NUMBER,
    PROG,
    STRING,
    TEXT,
    Step,
    Unsupported,
    or_null,
    trimmed,
)
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.replay import Line, Replay
from compat._tools.interfaces.common.symbols import Symbols
from compat._tools.interfaces.common.trials import AspectCall, Flags, Seen, Trial, TrialCaller
from compat._tools.interfaces.posix import CFLAGS

FIELDS = ("newline_anchor", "not_bol", "not_eol")  # of the buffer, which a program can set
# The numbers that each search takes, in order.
SEARCHES = {
    "re_search": ("size", "start", "range"),
    "re_match": ("size", "start"),
    "re_search_2": ("size1", "size2", "start", "range", "stop"),
    "re_match_2": ("size1", "size2", "start", "stop"),
}


def _spans(result: int, starts: Sequence[int], ends: Sequence[int]) -> list[Any] | int | None:
    """Return the protocol's answer for re_search: spans, None for a miss, or an error code."""
    if result < 0:
        return None if result == -1 else result
    if result not in starts[:1]:
        raise RuntimeError(f"re_search returned {result}, which is not where its registers start")
    return _pairs(starts[:NSUBEXP], ends)


def _pairs(starts: Sequence[int], ends: Sequence[int]) -> list[Any]:
    return trimmed([None if -1 in pair else [*pair] for pair in zip(starts, ends, strict=False)])


class _ModuleCaller(TrialCaller):
    """Calls a module directly, which is much quicker than the protocol."""

    def __init__(self, adapter: ModuleAdapter) -> None:
        self._module = adapter.module
        self._match = getattr(self._module, "re_match", None)

    def compile(self, pattern: str, flags: Flags) -> bool:
        self._buffer, self._regs = self._module.re_pattern_buffer(), self._module.re_registers()
        return self._module.re_compile_pattern(pattern, len(pattern), self._buffer) is None

    def search(self, subject: str, trial: Trial) -> Seen:
        size, regs = len(subject), self._regs
        start = self._module.re_search(self._buffer, subject, size, 0, size, regs)
        seen: Seen = {"found": start}
        if start >= -1:
            seen = {"found": int(start >= 0), "spans": _spans(start, regs.start, regs.end)}
        if self._match:
            length = self._match(self._buffer, subject, size, 0)
            seen["re_match"] = None if length == -1 else length
        return seen


class _Module(ModuleAdapter):
    def do_re_set_syntax(self, syntax: int) -> None:
        self.optional("re_set_syntax")(syntax)

    def do_re_compile_pattern(self, name: str, pattern: str, translate: str | None = None) -> Any:
        buffer = self.progs[name] = self.module.re_pattern_buffer()
        if translate:
            buffer.translate = translate.encode("latin-1")
        return self.module.re_compile_pattern(pattern, len(pattern), buffer)

    def do_re_search(self, name: str, string: str) -> Any:
        regs, size = self.module.re_registers(), len(string)
        start = self.module.re_search(self.progs[name], string, size, 0, size, regs)
        return _spans(start, regs.start, regs.end)

    def do_re_match(self, name: str, string: str) -> Any:
        length = self.optional("re_match")(self.progs[name], string, len(string), 0)
        return None if length == -1 else length

    def do_set_field(self, name: str, field: str, value: int) -> None:
        setattr(self.progs[name], field, value)

    def do_set_translate(self, name: str, table: str | None) -> None:
        self.progs[name].translate = table and table.encode("latin-1")

    def do_regcomp(self, name: str, pattern: str, flags: list[str]) -> bool:
        """Fill a buffer with POSIX's call, as glibc allows."""
        self.progs[name] = self.module.re_pattern_buffer()
        cflags = sum(self.optional(f"REG_{flag}") for flag in flags)
        return not self.optional("regcomp")(self.progs[name], pattern, cflags)

    def do_search_range(
        self, name: str, string: str, start: int, reach: int | None, stop: int, count: int
    ) -> list[Any]:
        """Call re_search, or re_match if `reach` is None. Return its result and `count` spans."""
        buffer, regs, size = self.progs[name], self.module.re_registers(), len(string)
        if stop == size and reach is not None:
            result = self.module.re_search(buffer, string, size, start, reach, regs)
        elif stop == size:
            result = self.optional("re_match")(buffer, string, size, start, regs)
        else:
            name, numbers = (
                ("re_match_2", [start]) if reach is None else ("re_search_2", [start, reach])
            )
            result = self.optional(name)(buffer, "", 0, string, size, *numbers, regs, stop)
        return [result, _pairs(regs.start[:count], regs.end) if count else []]


class _Library(LibraryAdapter):
    """Offsets are ints in glibc, and as wide as a pointer with _REGEX_LARGE_OFFSETS."""

    def __init__(self, symbols: Symbols) -> None:
        super().__init__(symbols)
        self._registers: dict[str, Any] = {}
        self._offset_type: Any = None

    def do_re_compile_pattern(self, name: str, pattern: str, translate: str | None = None) -> Any:
        if translate:
            raise Unsupported("the layout of the library's re_pattern_buffer is unknown")
        compile = self.function("re_compile_pattern", c_char_p, c_char_p, c_size_t, c_void_p)
        self.progs[name] = OpaqueStruct()
        self._registers[name] = OpaqueStruct()  # GNU ties their memory to the buffer.
        return decode(compile(self.pattern(name, pattern), len(pattern), self.progs[name]))

    def do_re_search(self, name: str, string: str) -> Any:
        if self._offset_type is None:
            self._offset_type = self._find_offset_type()
        if (start := self._search(name, string)) < 0:
            return _spans(start, [], [])
        count, starts, ends = self._arrays(name, self._offset_type)
        return _spans(start, starts[:count], ends[:count])

    def do_re_match(self, name: str, string: str) -> Any:
        match = self.function("re_match", c_int, c_void_p, c_char_p, *[c_ssize_t] * 2, c_void_p)
        length = match(self.progs[name], self.subject(name, string), len(string), 0, None)
        return None if length == -1 else length

    def _search(self, name: str, string: str) -> int:
        search = self.function("re_search", c_int, c_void_p, c_char_p, *[c_ssize_t] * 3, c_void_p)
        size, subject = len(string), self.subject(name, string)
        return int(search(self.progs[name], subject, size, 0, size, self._registers[name]))

    def _arrays(self, name: str, offset_type: Any) -> tuple[int, Any, Any]:
        """Return the count and the two arrays of re_registers, as GNU has had it since 1992."""
        words = self._registers[name]
        if words[4]:  # Only the fixed arrays of the old struct reach this far.
            raise Unsupported("its re_registers is of the old kind; give compare its C files")
        starts, ends = (ctypes.cast(address, POINTER(offset_type)) for address in words[1:3])
        return ctypes.c_uint.from_buffer(words).value, starts, ends

    def _find_offset_type(self) -> Any:
        """Search for a pattern without groups. With ints, the second offset is -1 or absent."""
        self.do_re_compile_pattern("probe", "a")
        if self._search("probe", "ba") != 1:
            return c_int
        count, starts, _ = self._arrays("probe", c_int)
        return ctypes.c_int64 if count > 1 and {*starts[:2]} == {0, 1} else c_int


class Gnu(Comparable):
    name = "gnu"
    signatures = {
        "re_compile_pattern": (calls.NEW_PROG, TEXT, calls.optional(STRING), STRING),
        "re_search": (
            PROG,
            TEXT,
            calls.ValueType(
                "a list of [start, end] or null, null, or -2",
                lambda value: value in (None, -2) or calls.is_spans(value),
            ),
        ),
        "re_match": (PROG, TEXT, or_null(NUMBER)),
        "re_set_syntax": (NUMBER, calls.NULL),
        "set_field": (
            PROG,
            calls.ValueType(" or ".join(FIELDS), FIELDS.__contains__),
            NUMBER,
            calls.NULL,
        ),
        "set_translate": (PROG, STRING, calls.NULL),
        "regcomp": (calls.NEW_PROG, TEXT, calls.list_of(*CFLAGS), calls.TRUTH),
        "search_range": (
            *(PROG, TEXT, NUMBER, or_null(NUMBER), NUMBER, NUMBER),
            calls.ValueType(
                "[result, spans]", lambda v: calls.is_pair(v, int, list) and calls.is_spans(v[1])
            ),
        ),
    }
    module_adapter, library_adapter = _Module, _Library

    port_names = (
        "re_compile_pattern",
        "re_search",
        "re_match",
        "re_pattern_buffer",
        "re_registers",
    )
    anchored_aspect = "re_match"
    recorded_calls = ("re_compile_pattern", "regcomp", "re_set_syntax", *SEARCHES)

    def compile_step(self, pattern: str, flags: Sequence[str], accepted: bool) -> Step:
        return Step("re_compile_pattern", ["prog", pattern], None if accepted else ANY_STRING)

    def aspect_calls(self, subject: str, trial: Trial) -> list[AspectCall]:
        return [
            AspectCall("spans", "re_search", ["prog", subject]),
            AspectCall("re_match", "re_match", ["prog", subject]),
        ]

    def whole_match_steps(self, pattern: str, subject: str, span: list[int]) -> list[Step]:
        size = len(subject)
        return [Step("search_range", ["prog", subject, 0, size, size, 1], [span[0], [span]])]

    def module_caller(self, adapter: ModuleAdapter) -> TrialCaller:
        return _ModuleCaller(adapter)

    def is_match(self, result: object) -> bool:
        return isinstance(result, int) and result >= 0

    def replay(self, line: Line, replay: Replay) -> list[Step]:
        if (call := line["call"]) == "re_set_syntax":
            return []  # Each later line repeats the syntax.
        get = line.get
        table, cflags = get("compile_translate", translate := get("translate")), get("cflags")
        language = get("syntax") if cflags is None else tuple(cflags)
        prog, is_new = replay.prog_for((line["pattern"], language, table))
        steps = _compiling(line, replay, prog, table) if is_new or call not in SEARCHES else []
        if call not in SEARCHES:
            return steps
        values = get("newline_anchor", 1), get("not_bol", 0), get("not_eol", 0)
        if replay.update(prog, (values, translate)):
            settings = zip(FIELDS, values, strict=True)
            steps += (Step("set_field", [prog, *setting], ANY_RESULT) for setting in settings)
            steps.append(Step("set_translate", [prog, translate], ANY_RESULT))
        subject, spans = (line["subject"] or "") + (get("subject2") or ""), line["spans"]
        reach = line["range"] if "range" in SEARCHES[call] else None
        args = [prog, subject, line["start"], reach, get("stop", len(subject)), len(spans)]
        steps.append(Step("search_range", args, [line["result"], spans and trimmed(spans[:])]))
        return steps


def _compiling(line: Line, replay: Replay, prog: str, table: str | None) -> list[Step]:
    """Return the calls that compile a line's pattern. They check the result if the line has it."""
    is_accepted = bool(line["accepted"]) if line["call"] not in SEARCHES else None
    if "cflags" in line:
        replay.update(prog, None)
        expected = ANY_RESULT if is_accepted is None else is_accepted
        return [Step("regcomp", [prog, line["pattern"], line["cflags"]], expected)]
    steps = []
    if replay.follows_syntax and replay.update("syntax", line.get("syntax", 0)):
        steps.append(Step("re_set_syntax", [line.get("syntax", 0)], ANY_RESULT))
    replay.update(prog, ((1, 0, 0), table))
    message = {None: ANY_RESULT, True: None, False: ANY_STRING}[is_accepted]
    args = [prog, line["pattern"], *([table] if table else [])]
    return [*steps, Step("re_compile_pattern", args, message)]
