"""The loops that a user of each library would write. Ours comes first in each pair."""

from collections.abc import Callable
from typing import Any

import compat
from compat import awklib, glibc, libgen, posix, sysv, yigit


def count(search: Callable[[Any], object], lines: list[Any]) -> int:
    found = 0
    for line in lines:
        if search(line):
            found += 1
    return found


def count_regexec(prog: compat.Regexp, lines: list[str]) -> int:
    regexec, found = compat.regexec, 0
    for line in lines:
        if regexec(prog, line):
            found += 1
    return found


def count_steps(step: Any, expbuf: sysv.Expbuf, lines: list[str]) -> int:
    found = 0
    for line in lines:
        if step(line, expbuf):
            found += 1
    return found


def count_regex(compiled: libgen.Pattern, lines: list[str]) -> int:
    regex, found = libgen.regex, 0
    for line in lines:
        if regex(compiled, line) is not None:
            found += 1
    return found


def count_posix(regexec: Any, preg: Any, lines: list[Any]) -> int:
    found = 0
    for line in lines:
        if regexec(preg, line, 0, None, 0) == 0:
            found += 1
    return found


def count_re_search(re_search: Any, buffer: Any, lines: list[Any]) -> int:
    found = 0
    for line in lines:
        size = len(line)
        if re_search(buffer, line, size, 0, size, None) >= 0:
            found += 1
    return found


def count_re_search_2(buffer: glibc.regex_t, halves: list[tuple[str, str]]) -> int:
    re_search_2, found = glibc.re_search_2, 0
    for first, second in halves:
        size = len(first) + len(second)
        if re_search_2(buffer, first, len(first), second, len(second), 0, size, None, size) >= 0:
            found += 1
    return found


def count_joined(compiled: Any, halves: list[tuple[str, str]]) -> int:
    search, found = compiled.search, 0
    for first, second in halves:
        if search(first + second):
            found += 1
    return found


def registers_group(re_search: Any, buffer: Any, regs: Any, lines: list[Any]) -> list[object]:
    groups = []
    for line in lines:
        size = len(line)
        if re_search(buffer, line, size, 0, size, regs) >= 0:
            groups.append(line[regs.start[1] : regs.end[1]])
    return groups


def count_rules(regexec: Any, pregs: list[Any], lines: list[Any]) -> int:
    found = 0
    for line in lines:
        for preg in pregs:
            if regexec(preg, line, 0, None, 0) == 0:
                found += 1
    return found


def their_rules(compiled: list[Any], lines: list[str]) -> int:
    searches, found = [rule.search for rule in compiled], 0
    for line in lines:
        for search in searches:
            if search(line):
                found += 1
    return found


def pmatch_group(regexec: Any, preg: Any, pmatch: Any, lines: list[Any]) -> list[object]:
    groups = []
    for line in lines:
        if regexec(preg, line, 2, pmatch, 0) == 0:
            groups.append(line[pmatch[1].rm_so : pmatch[1].rm_eo])
    return groups


def their_group(compiled: Any, lines: list[str]) -> list[object]:
    search, groups = compiled.search, []
    for line in lines:
        if found := search(line):
            groups.append(found.group(1))
    return groups


def range_group(preg: posix.regex_t, lines: list[str]) -> list[object]:
    regexec, regmatch_t, groups = posix.regexec, posix.regmatch_t, []
    for line in lines:
        pmatch = [regmatch_t(0, len(line) // 2)]
        if regexec(preg, line, 2, pmatch, posix.REG_STARTEND) == 0:
            groups.append(line[pmatch[1].rm_so : pmatch[1].rm_eo])
    return groups


def their_range_group(compiled: Any, lines: list[str]) -> list[object]:
    search, groups = compiled.search, []
    for line in lines:
        if found := search(line[: len(line) // 2]):
            groups.append(found.group(1))
    return groups


def our_groups(prog: compat.Regexp, lines: list[str]) -> list[object]:
    regexec, groups = compat.regexec, []
    for line in lines:
        if regexec(prog, line):
            groups.append(prog.group(1))
            groups.append(prog.group(2))
    return groups


def returned_groups(compiled: libgen.Pattern, lines: list[str]) -> list[object]:
    regex, groups = libgen.regex, []
    for line in lines:
        if regex(compiled, line) is not None:
            groups.append(compiled.group(0))
            groups.append(compiled.group(1))
    return groups


def their_groups(compiled: Any, lines: list[str]) -> list[object]:
    search, groups = compiled.search, []
    for line in lines:
        if found := search(line):
            groups.append(found.group(1))
            groups.append(found.group(2))
    return groups


def our_records(prog: compat.Regexp, lines: list[str]) -> list[object]:
    regexec, fields = compat.regexec, []
    for line in lines:
        if regexec(prog, line):
            fields += prog.group(1, 3, 4)
    return fields


def their_records(compiled: Any, lines: list[str]) -> list[object]:
    search, fields = compiled.search, []
    for line in lines:
        if found := search(line):
            fields += found.group(1, 3, 4)
    return fields


def our_subs(prog: compat.Regexp, template: str, lines: list[str]) -> list[str]:
    regexec, regsub, results = compat.regexec, compat.regsub, []
    for line in lines:
        if regexec(prog, line):
            line = line[: prog.startp[0]] + regsub(prog, template) + line[prog.endp[0] :]
        results.append(line)
    return results


def yigit_subs(pattern: str, template: str, lines: list[str]) -> list[str]:
    re_exec, re_subs, bopat, eopat = yigit.re_exec, yigit.re_subs, yigit.bopat, yigit.eopat
    yigit.re_comp(pattern)
    results = []
    for line in lines:
        if re_exec(line):
            line = line[: bopat[0]] + re_subs(template) + line[eopat[0] :]
        results.append(line)
    return results


def their_subs(compiled: Any, template: str, lines: list[str]) -> list[str]:
    sub, results = compiled.sub, []
    for line in lines:
        results.append(sub(template, line, 1))
    return results


def our_ends(prog: compat.Regexp, buffer: str | bytes) -> list[int]:
    regexec, ends, start = compat.regexec, [], 0
    while regexec(prog, buffer, start):
        start = prog.endp[0]
        ends.append(start)
    return ends


def our_ends_by_line(prog: compat.Regexp, lines: list[str]) -> list[int]:
    return [prog.endp[0] for line in lines if compat.regexec(prog, line)]


def their_ends(compiled: Any, buffer: str | bytes) -> list[int]:
    return [found.end() for found in compiled.finditer(buffer)]


def regcomp_each_time(patterns: list[str], lines: list[str]) -> int:
    regcomp, regexec, found = compat.regcomp, compat.regexec, 0
    for line in lines:
        for pattern in patterns:
            if regexec(regcomp(pattern), line):
                found += 1
    return found


def re_comp_each_time(re_comp: Any, re_exec: Any, patterns: list[Any], lines: list[Any]) -> int:
    found = 0
    for line in lines:
        for pattern in patterns:
            re_comp(pattern)
            if re_exec(line):
                found += 1
    return found


def search_each_time(search: Any, patterns: list[Any], lines: list[str]) -> int:
    found = 0
    for line in lines:
        for pattern in patterns:
            if search(pattern, line):
                found += 1
    return found


def gsubs(subn: Any, pattern: object, lines: list[str]) -> list[str]:
    return [subn(pattern, "-", line)[0] for line in lines]


def compiled_subns(compiled: Any, lines: list[str]) -> list[str]:
    subn = compiled.subn
    return [subn("-", line)[0] for line in lines]


def our_fields(pattern: str, text: str) -> list[str]:
    fields: list[str] = []
    awklib.split(text, fields, pattern)
    del fields[0]
    return fields


def our_splits(pat: awklib.Pattern, lines: list[str]) -> int:
    split, fields = awklib.re_split, []
    return sum([split(line, fields, pat) for line in lines])


def their_splits(compiled: Any, lines: list[str]) -> int:
    split = compiled.split
    return sum([len(fields := split(line)) - fields.count("") for line in lines])
