"""An ordinary port, which must pass `mypy --strict` as it stands."""

import mmap
import re
import sys

import compat
from compat import (
    Regexp,
    awklib,
    bsd43,
    bsd44,
    glibc,
    libgen,
    posix,
    regcomp,
    regexec,
    regsub,
    sysv,
    translate,
    yigit,
)


def width(prog: Regexp[str], line: str) -> int:
    return prog.endp[0] - prog.startp[0] if regexec(prog, line) else 0


def in_buffers(prog: Regexp[bytes], data: mmap.mmap) -> bytes:
    regexec(prog, bytearray(b"a"))
    regexec(prog, memoryview(b"a"), 0, notbol=True)
    return prog.group() + regsub(prog, b"&") if regexec(prog, data) else b""


def spencer(line: str) -> str:
    prog = regcomp("([a-z]+)", icase=True)
    width(prog, line)
    return line + regsub(prog, "&") + prog.group(1).upper() + prog.pattern


def careful(line: str) -> int:
    prog = bsd44.regcomp(r"\<(a)?")
    if prog is None or not bsd44.regexec(prog, line):
        return -1
    if prog.group(1) is None or prog.startp[1] is None:
        return 0
    return len(line + bsd44.regsub(prog, "&"))


def awk(line: str) -> str:
    fields: list[str] = []
    awklib.split(line, fields, ":")
    pattern: awklib.Pattern = awklib.makepat("a+")
    result: awklib.Substituted[str] = awklib.re_gsub(pattern, "-", line)
    while awklib.getline(sys.stdin) != awklib.EOF:
        line += awklib.FIELDS[1]
    return result.text.upper() + awklib.match(line, "a").upper() + awklib.sub("a", "", line).text


def others(line: str) -> str:
    if yigit.re_comp("a") is None and yigit.re_exec(line):
        return line[: yigit.bopat[0] + 1] + yigit.re_subs("&")
    if sysv.step(line, sysv.compile("a")):
        return line[sysv.loc1 + 1 : sysv.braelist[0] - 1]
    compiled = libgen.regcmp("(a)$0", None)
    if (end := libgen.regex(compiled, line)) is not None:
        return line[libgen.loc1 + 1 : end] + compiled.group(0).upper()
    return re.sub(translate("a"), "", line) + translate(b"a").decode()


def with_private_state(line: str) -> str:
    lib = posix
    lib = compat.private_copy(lib)
    preg = lib.regex_t()
    pmatch: list[posix.regmatch_t] = []
    with compat.isolated():
        if lib.regcomp(preg, "a", lib.REG_ICASE) == 0 and lib.regexec(preg, line, 1, pmatch) == 0:
            return line[pmatch[0].rm_so : pmatch[0].rm_eo]
    return lib.regerror(lib.REG_NOMATCH).upper()


def any_matcher(matcher: compat.Matcher) -> int:
    return matcher.re_exec("a")


def every_matcher() -> int:
    return (
        any_matcher(bsd43.Matcher()) + any_matcher(glibc.Matcher()) + any_matcher(yigit.Matcher())
    )


def doubled(match: compat.Match[str]) -> str:
    return match[0] * 2 + match.expand(r"\1") + match.string[match.pos : match.end(1)]


def like_re(line: str) -> list[str]:
    pattern: compat.Pattern[str] = compat.compile(compat.escape("a.") + "(b*)", "v8", icase=True)
    if match := pattern.search(line, 1) or pattern.fullmatch(line):
        name, value = match.group(0, 1)
        return [name.upper(), value, *match.groups(""), match.re.pattern]
    text, count = pattern.subn(doubled, pattern.sub(r"\1", line), count=pattern.groups)
    found = [match.group().upper() for match in pattern.finditer(text)]
    return found + pattern.split(text, maxsplit=count) + pattern.findall(text)


def like_re_in_buffers(data: mmap.mmap) -> bytes:
    pattern = compat.compile(bytearray(b"a+"), compat.altered(bsd44, longest=True))
    match = pattern.match(memoryview(b"a"))
    return pattern.sub(b"-", data) + (match[0] if match else compat.escape(b"a"))
