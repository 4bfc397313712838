"""The workloads that compare libraries.

A race is one benchmark. It maps each library's name to a function that does the work and returns
its result.
"""

import ctypes
import importlib
import itertools
import locale
import math
import platform
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property, partial
from types import ModuleType
from typing import Any, TypeAlias

import compat
import loops
import rules
import workloads
from compat import awklib, glibc, libgen, posix, regexpr, sysv, yigit

Race: TypeAlias = dict[str, Callable[[], object]]
Races: TypeAlias = Iterator[tuple[str, Race]]

TITLES: dict[str, str] = {}  # for each method of Field, its row in docs/performance.md
_REGEX_T_BYTES = 256  # larger than glibc's regex_t


class _Regmatch(ctypes.Structure):
    _fields_ = (("rm_so", ctypes.c_int), ("rm_eo", ctypes.c_int))


class _Registers(ctypes.Structure):
    _fields_ = (
        ("num_regs", ctypes.c_uint),
        *((name, ctypes.POINTER(ctypes.c_int)) for name in ("start", "end")),
    )


def race(title: str) -> Callable[[Callable[["Field"], Races]], Callable[["Field"], Races]]:
    def register(method: Callable[["Field"], Races]) -> Callable[["Field"], Races]:
        TITLES[method.__name__] = title
        return method

    return register


class Field:
    """The corpus, and the libraries to compare on it."""

    def __init__(self, text: str, with_peers: bool) -> None:
        self.text = text
        self.lines = text.split("\n")
        self.modules: dict[str, ModuleType] = {"re": re}
        if with_peers:
            for name in "regex", "re2", "pcre2":
                with suppress(ImportError):
                    self.modules[name] = importlib.import_module(name)
        self.libc = None
        if with_peers and platform.libc_ver()[0] == "glibc":
            self.libc = ctypes.CDLL("libc.so.6")
            locale.setlocale(locale.LC_ALL, "C")
            # One byte for each character, so that the answers agree.
            self.byte_lines = [line.encode("ascii", "replace") for line in self.lines]

    @race("yes or no")
    def yes_or_no(self) -> Races:
        for dialect, pattern in workloads.YES_OR_NO:
            yield pattern, self._line_race(dialect, pattern)

    @race("match, and read two groups")
    def two_groups(self) -> Races:
        for pattern in workloads.TWO_GROUPS:
            ours = partial(loops.our_groups, compat.regcomp(pattern), self.lines)
            yield pattern, self._against(ours, "v8", pattern, loops.their_groups, self.lines)

    @race("a record of up to nine fields, and read three")
    def records(self) -> Races:
        return self._records(workloads.RECORDS, loops.our_records, loops.their_records)

    @race("a record whose `.*` must give text back, and read two fields")
    def greedy_records(self) -> Races:
        return self._records(workloads.GREEDY_RECORDS, loops.our_groups, loops.their_groups)

    @race("`regexec` and `regsub`, against a compiled `sub`")
    def regsub(self) -> Races:
        for pattern, template in workloads.SUBSTITUTIONS.items():
            work = template, self.lines
            ours = partial(loops.our_subs, compat.regcomp(pattern), *work)
            yield pattern, self._against(ours, "v8", pattern, loops.their_subs, *work)

    @race("`regexec(regcomp(p), line)`, against `re.search`")
    def regcomp_each_time(self) -> Races:
        lines = self.lines[::4]
        for pattern in [pattern for dialect, pattern in workloads.YES_OR_NO if dialect == "v8"]:
            ours = partial(loops.regcomp_each_time, [pattern], lines)
            yield pattern, self._against_search(ours, "v8", [pattern], lines)

    @race("`re_comp` and `re_exec`, a few patterns in turn")
    def in_turn(self) -> Races:
        lines = self.lines[::4]
        for patterns in workloads.IN_TURN:
            ours = partial(loops.re_comp_each_time, compat.re_comp, compat.re_exec, patterns, lines)
            runners = self._against_search(ours, "susv2", patterns, lines)
            if libc := self.libc:
                work = [pattern.encode() for pattern in patterns], self.byte_lines[::4]
                runners["glibc"] = partial(
                    loops.re_comp_each_time, libc.re_comp, libc.re_exec, *work
                )
            yield f"{len(patterns)} patterns", runners

    @race("back-references")
    def back_references(self) -> Races:
        for pattern in workloads.BACK_REFERENCES:
            runners = self._line_race("susv2", pattern)
            runners.pop("glibc", None)  # It takes minutes over some of these.
            yield pattern, runners

    @race("yigit's `re_exec` and `re_subs`")
    def yigit(self) -> Races:
        for pattern in workloads.ED_PATTERNS:
            yigit.re_comp(pattern)
            ours = partial(loops.count, yigit.re_exec, self.lines)
            yield pattern, self._against(ours, "yigit", pattern, _searches, self.lines)
        for pattern, template in workloads.ED_SUBSTITUTIONS.items():
            work = template, self.lines
            ours = partial(loops.yigit_subs, pattern, *work)
            yield (
                f"re_subs {pattern}",
                self._against(ours, "yigit", pattern, loops.their_subs, *work),
            )

    @race("POSIX's `regexec`, yes or no")
    def posix_yes_or_no(self) -> Races:
        for dialect, pattern in workloads.YES_OR_NO:
            cflags = posix.REG_EXTENDED if dialect == "v8" else 0
            posix.regcomp(preg := posix.regex_t(), pattern, cflags)
            ours = partial(loops.count_posix, posix.regexec, preg, self.lines)
            runners = self._against(ours, dialect, pattern, _searches, self.lines)
            if libc := self.libc:
                theirs = self._regcomp_in_libc(pattern, cflags)
                runners["glibc"] = partial(loops.count_posix, libc.regexec, theirs, self.byte_lines)
            yield pattern, runners

    @race("POSIX's `regexec`, and a group through `pmatch`, in bytes")
    def posix_group(self) -> Races:
        lines = [line.encode("ascii", "replace") for line in self.lines]
        for pattern in map(str.encode, workloads.TWO_GROUPS):
            posix.regcomp(preg := posix.regex_t(), pattern, posix.REG_EXTENDED)
            ours = partial(loops.pmatch_group, posix.regexec, preg, [], lines)
            runners = self._against(ours, "v8", pattern, loops.their_group, lines)
            if (libc := self.libc) and b"|$" not in pattern:  # glibc's groups differ for that one.
                work = (
                    self._regcomp_in_libc(pattern.decode(), posix.REG_EXTENDED),
                    (_Regmatch * 2)(),
                )
                runners["glibc"] = partial(loops.pmatch_group, libc.regexec, *work, lines)
            yield pattern.decode(), runners

    @race("POSIX's `regexec` with a new `pmatch` for each line, and `REG_STARTEND`")
    def posix_range(self) -> Races:
        for pattern in workloads.TWO_GROUPS:
            posix.regcomp(preg := posix.regex_t(), pattern, posix.REG_EXTENDED)
            ours = partial(loops.range_group, preg, self.lines)
            yield pattern, self._against(ours, "v8", pattern, loops.their_range_group, self.lines)

    @race("GNU's `re_search`")
    def re_search(self) -> Races:
        for dialect, pattern in workloads.YES_OR_NO:
            buffer = _gnu_buffer(dialect, pattern)
            ours = partial(loops.count_re_search, glibc.re_search, buffer, self.lines)
            yield pattern, self._against(ours, dialect, pattern, _searches, self.lines)

    @race("GNU's `re_search`, and a group through the registers")
    def registers(self) -> Races:
        for pattern in workloads.TWO_GROUPS[:-1]:  # For the last, glibc's groups are not re's.
            work = _gnu_buffer("v8", pattern), glibc.re_registers(), self.lines
            ours = partial(loops.registers_group, glibc.re_search, *work)
            runners = self._against(ours, "v8", pattern, loops.their_group, self.lines)
            if libc := self.libc:
                theirs = self._regcomp_in_libc(pattern, posix.REG_EXTENDED)
                work = theirs, ctypes.pointer(regs := _Registers()), regs, self.byte_lines
                runners["glibc"] = partial(self._registers_in_libc, libc.re_search, *work)
            yield pattern, runners

    @race("GNU's `re_search_2`, against joining the two strings")
    def re_search_2(self) -> Races:
        halves = [(line[:20], line[20:]) for line in self.lines]
        for dialect, pattern in workloads.YES_OR_NO:
            ours = partial(loops.count_re_search_2, _gnu_buffer(dialect, pattern), halves)
            yield pattern, self._against(ours, dialect, pattern, loops.count_joined, halves)

    @race("POSIX's groups, where they are ambiguous")
    def posix_submatches(self) -> Races:
        """Yield races of POSIX submatching.

        The libraries' groups differ, so only counts are compared.
        """
        for pattern, layout in workloads.AMBIGUOUS.items():
            lines = workloads.records(self.text, layout)
            posix.regcomp(preg := posix.regex_t(), pattern, posix.REG_EXTENDED)
            ours = partial(loops.pmatch_group, posix.regexec, preg, [], lines)
            runners = {"compat": ours}
            for name, module in self.modules.items():
                runners[name] = partial(loops.their_group, _compile(module, pattern), lines)
            if libc := self.libc:
                work = self._regcomp_in_libc(pattern, posix.REG_EXTENDED), (_Regmatch * 2)()
                encoded = [line.encode() for line in lines]
                runners["glibc"] = partial(loops.pmatch_group, libc.regexec, *work, encoded)
            yield pattern, {name: partial(_count_of, work) for name, work in runners.items()}

    @race("a file of rules on each line")
    def files_of_rules(self) -> Races:
        scale = min(len(self.lines) / 20_000, 1)  # A small corpus gets small files.
        log = rules.Log(self.text, math.ceil(1400 * scale))
        lines = log.lines(math.ceil(1500 * scale))
        yield "1,400 log rules, warm", self.on_rules(log.extended, lines[::10])
        yield "the same, compiled and run once", self.on_new_rules(log.extended, lines)
        yield "100 log rules, warm", self.on_rules(log.extended[:100], lines)
        log = rules.Log(self.text, math.ceil(3000 * scale))
        yield "re_comp for each of 3,000 in turn", self.in_re_comp(log.emacs, log.lines(50))
        colours = rules.highlights(self.text, math.ceil(377 * scale))
        source = [line for line in self.lines[-3000::10] if line.isascii()]
        yield "377 rules of an editor, warm", self.on_rules(colours, source)

    @race("sysv's `step` and `advance`")
    def sysv(self) -> Races:
        return self._steps(sysv)

    @race("regexpr's `step` and `advance`")
    def regexpr(self) -> Races:
        return self._steps(regexpr)

    @race("libgen's `regex`")
    def libgen(self) -> Races:
        for pattern in workloads.REGCMP_PATTERNS:
            returns = "$1" in pattern
            loop = loops.returned_groups if returns else loops.count_regex
            ours = partial(loop, libgen.regcmp(pattern), self.lines)
            theirs = loops.their_groups if returns else _searches
            yield pattern, self._against(ours, "libgen", pattern, theirs, self.lines)

    @race("awklib's `re_gsub`, against a compiled `subn`")
    def gsub_by_line(self) -> Races:
        for pattern in workloads.GSUB:
            ours = partial(loops.gsubs, awklib.re_gsub, awklib.makepat(pattern), self.lines)
            yield pattern, self._against(ours, "v8", pattern, loops.compiled_subns, self.lines)

    @race("awklib's `re_split`")
    def split_by_line(self) -> Races:
        for pattern in workloads.SPLIT:
            ours = partial(loops.our_splits, awklib.makepat(pattern), self.lines)
            yield pattern, self._against(ours, "v8", pattern, loops.their_splits, self.lines)

    @race("a walk over dense matches, against `finditer`")
    def dense_walk(self) -> Races:
        for pattern in workloads.DENSE:
            yield pattern, self._walk(pattern.encode(), self.text.encode())

    @race("a walk over sparse matches")
    def sparse_walk(self) -> Races:
        buffer = self.text.encode() * 4
        for pattern in workloads.SPARSE:
            yield pattern, self._walk(pattern.encode(), buffer)

    @race("one rare literal, in `str` of each width and in UTF-8")
    def rare_literal(self) -> Races:
        for script, text in self._scripts.items():
            literal = workloads.SCRIPTS[script](workloads.RARE)
            yield f"{script}, str", self._walk(literal, text)
            yield f"{script}, UTF-8", self._walk(literal.encode(), text.encode())

    @race("lists of 10 to 1,000 words, in `str` of each width")
    def word_lists(self) -> Races:
        for script, whole in self._scripts.items():
            text = whole[: workloads.LIST_TEXT]
            for size in workloads.LIST_SIZES:
                words = workloads.word_list(whole, script, size)
                yield f"{size} words, {script}", self._walk("|".join(words), text)

    @race("`gsub`")
    def gsub(self) -> Races:
        for pattern in workloads.GSUB:
            ours = partial(awklib.gsub, pattern, "-", self.text)
            yield pattern, self._against(ours, "v8", pattern, lambda c: c.subn("-", self.text))

    @race("`split`")
    def split(self) -> Races:
        for pattern in workloads.SPLIT:
            ours = partial(loops.our_fields, pattern, self.text)
            runners = self._against(ours, "v8", pattern, lambda c: c.split(self.text))
            runners.pop("pcre2", None)  # Its split is quadratic, and takes minutes.
            yield pattern, runners

    def on_rules(self, patterns: list[str], lines: list[str]) -> Race:
        """Return a race that tries each rule, in glibc's extended syntax, on each line."""
        return {
            name: partial(loop, compile_all(patterns), lines)
            for name, (compile_all, loop) in self._for_rules().items()
        }

    def on_new_rules(self, patterns: list[str], lines: list[str]) -> Race:
        def compile_and_run(compile_all: Any, loop: Any, numbers: Iterator[int]) -> object:
            ending = f"(#{next(numbers)})?$"  # This defeats every pattern cache.
            return loop(compile_all(patterns, ending), lines)

        for pattern in patterns:
            _for_yes_or_no(pattern, "glibc-extended")  # Translate first, so that it is not timed.
        pairs = self._for_rules().items()
        return {name: partial(compile_and_run, *pair, itertools.count()) for name, pair in pairs}

    def in_re_comp(self, patterns: list[str], lines: list[str]) -> Race:
        """Return a race of re_comp on every call against the other libraries' precompiled patterns.

        glibc is left out, because its re_comp would take minutes.
        """
        runners = {
            "compat": partial(
                loops.re_comp_each_time, glibc.re_comp, glibc.re_exec, patterns, lines
            )
        }
        for name, module in self.modules.items():
            compiled = [_compile(module, _for_yes_or_no(pattern, "glibc")) for pattern in patterns]
            runners[name] = partial(loops.their_rules, compiled, lines)
        return runners

    def _for_rules(self) -> dict[str, tuple[Any, Any]]:
        """Return, for each library, a function that compiles rules and a loop that runs them."""
        cflags = glibc.REG_EXTENDED | glibc.REG_NOSUB

        def ours(patterns: list[str], ending: str = "") -> list[object]:
            pregs = [glibc.regex_t() for _ in patterns]
            for preg, pattern in zip(pregs, patterns, strict=True):
                glibc.regcomp(preg, pattern + ending, cflags)
            return pregs

        def in_libc(patterns: list[str], ending: str = "") -> list[object]:
            return [self._regcomp_in_libc(pattern + ending, cflags) for pattern in patterns]

        def theirs(module: ModuleType, patterns: list[str], ending: str = "") -> list[object]:
            modern = (_for_yes_or_no(pattern, "glibc-extended") + ending for pattern in patterns)
            return [_compile(module, pattern) for pattern in modern]

        def count_in_libc(pregs: list[object], lines: list[str]) -> int:
            return loops.count_rules(self.libc.regexec, pregs, [line.encode() for line in lines])

        libraries = {"compat": (ours, partial(loops.count_rules, glibc.regexec))}
        for name, module in self.modules.items():
            libraries[name] = partial(theirs, module), loops.their_rules
        if self.libc:
            libraries["glibc"] = in_libc, count_in_libc
        return libraries

    def _registers_in_libc(
        self, re_search: Any, buffer: Any, pointer: Any, regs: Any, lines: Any
    ) -> Any:
        groups = []
        for text, line in zip(self.lines, lines, strict=True):
            if re_search(buffer, line, len(line), 0, len(line), pointer) >= 0:
                groups.append(text[regs.start[1] : regs.end[1]])
        return groups

    @cached_property
    def _scripts(self) -> dict[str, str]:
        return {script: write(self.text) for script, write in workloads.SCRIPTS.items()}

    def _records(self, layouts: dict[str, str], our_loop: Any, their_loop: Any) -> Races:
        for pattern, layout in layouts.items():
            lines = workloads.records(self.text, layout)
            ours = partial(our_loop, compat.regcomp(pattern), lines)
            yield pattern, self._against(ours, "v8", pattern, their_loop, lines)

    def _steps(self, module: ModuleType) -> Races:
        for step, theirs in (module.step, _searches), (module.advance, _matches):
            for pattern in workloads.ED_PATTERNS:
                ours = partial(loops.count_steps, step, module.compile(pattern), self.lines)
                runners = self._against(ours, "sysv", pattern, theirs, self.lines)
                yield f"{step.__name__} {pattern}", runners

    def _regcomp_in_libc(self, pattern: str, cflags: int) -> object:
        preg = ctypes.create_string_buffer(_REGEX_T_BYTES)
        self.libc.regcomp(preg, pattern.encode(), cflags)
        return preg

    def _walk(self, pattern: str | bytes, buffer: str | bytes) -> Race:
        ours = partial(loops.our_ends, compat.regcomp(pattern), buffer)
        return self._against(ours, "v8", pattern, loops.their_ends, buffer)

    def _line_race(self, dialect: str, pattern: str) -> Race:
        if dialect == "v8":
            ours = partial(loops.count_regexec, compat.regcomp(pattern), self.lines)
        else:
            compat.re_comp(pattern)
            ours = partial(loops.count, compat.re_exec, self.lines)
        runners = self._against(ours, dialect, pattern, _searches, self.lines)
        if self.libc and "\\{" not in pattern:
            # Convert V8 syntax to Emacs syntax, by toggling the backslash on parentheses and bars.
            swapped = re.sub(r"\\?[()|]", lambda m: m[0][1:] or "\\" + m[0], pattern)
            self.libc.re_comp((swapped if dialect == "v8" else pattern).encode())
            runners["glibc"] = partial(loops.count, self.libc.re_exec, self.byte_lines)
        return runners

    def _against(
        self, ours: Any, dialect: str, pattern: str | bytes, loop: Any, *work: Any
    ) -> Race:
        """Return a race of `ours` against `loop`, run on each other library's compiled pattern."""
        runners = {"compat": ours}
        for name, module in self.modules.items():
            if name != "re2" or pattern not in workloads.BACK_REFERENCES:
                runners[name] = partial(loop, _compile(module, _modern(dialect, pattern)), *work)
        return runners

    def _against_search(self, ours: Any, dialect: str, patterns: list[str], lines: Any) -> Race:
        modern = [_modern(dialect, pattern) for pattern in patterns]
        searches = {name: module.search for name, module in self.modules.items()}
        theirs = {
            name: partial(loops.search_each_time, search, modern, lines)
            for name, search in searches.items()
        }
        return {"compat": ours, **theirs}


def _gnu_buffer(dialect: str, pattern: str) -> glibc.regex_t:
    with compat.isolated():
        glibc.re_set_syntax(glibc.RE_SYNTAX_EGREP if dialect == "v8" else glibc.RE_SYNTAX_ED)
        glibc.re_compile_pattern(pattern, len(pattern), buffer := glibc.regex_t())
    return buffer


def _count_of(work: Callable[[], Any]) -> int:
    return len(work())


@cache
def _for_yes_or_no(pattern: str, dialect: str) -> str:
    """Translate a pattern to syntax that all the peers accept, for single lines of ASCII."""
    translation = compat.translate(pattern, dialect, spans=False)
    for exact, usual in (r"\Z", "$"), (r"\b(?=\w)", r"\b"), (r"\b(?<=\w)", r"\b"):
        translation = translation.replace(exact, usual)
    return re.sub(r"^\(\?[ams]+:(.*)\)$", r"\1", translation)


def _searches(compiled: Any, lines: list[str]) -> int:
    return loops.count(compiled.search, lines)


def _matches(compiled: Any, lines: list[str]) -> int:
    return loops.count(compiled.match, lines)


def _compile(module: ModuleType, pattern: str | bytes) -> Any:
    if module.__name__ != "re2":
        return module.compile(pattern)
    options = module.Options()
    options.log_errors = False  # It would print a line each time that its DFA fills up.
    if isinstance(pattern, bytes):
        options.encoding = module.Options.Encoding.LATIN1  # Otherwise it reads them as UTF-8.
    return module.compile(pattern, options)


def _modern(dialect: str, pattern: str | bytes) -> str | bytes:
    translation = compat.translate(pattern, dialect)
    # RE2 has no \Z, and on a single line $ is the same.
    return translation.replace(*((r"\Z", "$") if isinstance(translation, str) else (rb"\Z", b"$")))
