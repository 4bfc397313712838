"""Each kind of work, as the loop that a user of each library would write.

A race maps the name of each library to a function that does the work and returns its answer.
"""

import ctypes
import importlib
import locale
import platform
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from types import ModuleType
from typing import Any, TypeAlias

import compat
import workloads
from compat import awklib

Race: TypeAlias = dict[str, Callable[[], object]]
Races: TypeAlias = Iterator[tuple[str, Race]]


class Field:
    """The text, and the libraries that race on it."""

    def __init__(self, text: str, with_peers: bool) -> None:
        self.text = text
        self.lines = text.split("\n")
        self.modules: dict[str, ModuleType] = {"re": re}
        for name in ("regex", "re2", "pcre2") if with_peers else ():
            with suppress(ImportError):
                self.modules[name] = importlib.import_module(name)
        self.libc = None
        if with_peers and platform.libc_ver()[0] == "glibc":
            self.libc = ctypes.CDLL("libc.so.6")
            locale.setlocale(locale.LC_ALL, "C")
            # One byte for each character, so that the answers agree.
            self.byte_lines = [line.encode("ascii", "replace") for line in self.lines]

    def yes_or_no(self) -> Races:
        for dialect, pattern in workloads.YES_OR_NO:
            yield pattern, self._line_race(dialect, pattern)

    def two_groups(self) -> Races:
        for pattern in workloads.TWO_GROUPS:
            race = {"compat": partial(_our_groups, compat.regcomp(pattern), self.lines)}
            for name, compiled in self._compile("v8", pattern):
                race[name] = partial(_their_groups, compiled.search, self.lines)
            yield pattern, race

    def sparse_walk(self) -> Races:
        buffer = self.text.encode() * 4
        for pattern in workloads.SPARSE:
            race = {"compat": partial(_our_ends, compat.regcomp(pattern), buffer)}
            for name, compiled in self._compile("v8", pattern.encode()):
                race[name] = partial(_their_ends, compiled, buffer)
            yield pattern, race

    def in_turn(self) -> Races:
        for patterns in workloads.IN_TURN:
            lines = self.lines[::4]
            race = {"compat": partial(_recompile, compat.re_comp, compat.re_exec, patterns, lines)}
            modern = [_modern("susv2", pattern) for pattern in patterns]
            for name, module in self.modules.items():
                race[name] = partial(_search_in_turn, module.search, modern, lines)
            if libc := self.libc:
                encoded = [pattern.encode() for pattern in patterns], self.byte_lines[::4]
                race["glibc"] = partial(_recompile, libc.re_comp, libc.re_exec, *encoded)
            yield f"{len(patterns)} patterns", race

    def back_references(self) -> Races:
        for pattern in workloads.BACK_REFERENCES:
            race = self._line_race("susv2", pattern)
            race.pop("glibc", None)  # It takes minutes over some of these.
            yield pattern, race

    def gsub(self) -> Races:
        for pattern in workloads.GSUB:
            race = {"compat": partial(awklib.gsub, pattern, "-", self.text)}
            for name, compiled in self._compile("v8", pattern):
                race[name] = partial(compiled.subn, "-", self.text)
            yield pattern, race

    def split(self) -> Races:
        for pattern in workloads.SPLIT:
            race = {"compat": partial(_our_fields, pattern, self.text)}
            for name, compiled in self._compile("v8", pattern):
                race[name] = partial(compiled.split, self.text)
            race.pop("pcre2", None)  # Its split is quadratic, and takes minutes.
            yield pattern, race

    def awk_by_line(self) -> Races:
        word, blanks, lines = workloads.GSUB[0], workloads.SPLIT[0], self.lines
        gsubs = {
            "gsub": (awklib.gsub, word, partial(re.subn, word)),
            "re_gsub": (awklib.re_gsub, awklib.makepat(word), re.compile(word).subn),
        }
        for label, (ours, pattern, theirs) in gsubs.items():
            race = partial(_gsubs, partial(ours, pattern), lines), partial(_gsubs, theirs, lines)
            yield label, {"compat": race[0], "re": race[1]}
        splits = {
            "split": (awklib.split, blanks, partial(re.split, blanks)),
            "re_split": (awklib.re_split, awklib.makepat(blanks), re.compile(blanks).split),
        }
        for label, (ours, pattern, theirs) in splits.items():
            race = partial(_our_splits, ours, pattern, lines), partial(_their_splits, theirs, lines)
            yield label, {"compat": race[0], "re": race[1]}

    def _line_race(self, dialect: str, pattern: str) -> Race:
        if dialect == "v8":
            race = {"compat": partial(_count_regexec, compat.regcomp(pattern), self.lines)}
        else:
            matcher = compat.Matcher()
            matcher.re_comp(pattern)
            race = {"compat": partial(_count, matcher.re_exec, self.lines)}
        for name, compiled in self._compile(dialect, pattern):
            race[name] = partial(_count, compiled.search, self.lines)
        if self.libc and "\\{" not in pattern:
            # From V8 to Emacs, parentheses and bars gain or lose their backslash.
            swapped = re.sub(r"\\?[()|]", lambda m: m[0][1:] or "\\" + m[0], pattern)
            self.libc.re_comp((swapped if dialect == "v8" else pattern).encode())
            race["glibc"] = partial(_count, self.libc.re_exec, self.byte_lines)
        return race

    def _compile(self, dialect: str, pattern: str | bytes) -> Iterator[tuple[str, Any]]:
        for name, module in self.modules.items():
            if name != "re2" or pattern not in workloads.BACK_REFERENCES:
                yield name, module.compile(_modern(dialect, pattern))


def _modern(dialect: str, pattern: str | bytes) -> str | bytes:
    translation = compat.translate(pattern, dialect)
    # RE2 has no \Z, and on a single line $ is the same.
    return translation.replace(r"\Z", "$") if isinstance(translation, str) else translation


def _count(search: Callable[[Any], object], lines: list[Any]) -> int:
    count = 0
    for line in lines:
        if search(line):
            count += 1
    return count


def _count_regexec(prog: compat.Regexp, lines: list[str]) -> int:
    regexec, count = compat.regexec, 0
    for line in lines:
        if regexec(prog, line):
            count += 1
    return count


def _our_groups(prog: compat.Regexp, lines: list[str]) -> list[object]:
    regexec, groups = compat.regexec, []
    for line in lines:
        if regexec(prog, line):
            groups.append(prog.group(1))
            groups.append(prog.group(2))
    return groups


def _their_groups(search: Callable[[str], Any], lines: list[str]) -> list[object]:
    groups = []
    for line in lines:
        if found := search(line):
            groups.append(found.group(1))
            groups.append(found.group(2))
    return groups


def _our_ends(prog: compat.Regexp, buffer: bytes) -> list[int]:
    regexec, ends, start = compat.regexec, [], 0
    while regexec(prog, buffer, start):
        start = prog.endp[0]
        ends.append(start)
    return ends


def _their_ends(compiled: Any, buffer: bytes) -> list[int]:
    return [found.end() for found in compiled.finditer(buffer)]


def _recompile(re_comp: Any, re_exec: Any, patterns: list[Any], lines: list[Any]) -> int:
    count = 0
    for line in lines:
        for pattern in patterns:
            re_comp(pattern)
            if re_exec(line):
                count += 1
    return count


def _search_in_turn(search: Any, patterns: list[Any], lines: list[str]) -> int:
    count = 0
    for line in lines:
        for pattern in patterns:
            if search(pattern, line):
                count += 1
    return count


def _our_fields(pattern: str, text: str) -> list[str]:
    fields: list[str] = []
    awklib.split(text, fields, pattern)
    del fields[0]
    return fields


def _gsubs(subn: Any, lines: list[str]) -> int:
    return sum([subn("-", line)[1] for line in lines])


def _our_splits(split: Any, pattern: object, lines: list[str]) -> int:
    fields: list[str] = []
    return sum([split(line, fields, pattern) for line in lines])


def _their_splits(split: Any, lines: list[str]) -> int:
    return sum([len(fields := split(line)) - fields.count("") for line in lines])
