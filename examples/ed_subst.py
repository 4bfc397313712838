"""ed_subst s/PATTERN/REPLACEMENT/[g] < TEXT: ed's s command, on System V's <regexp.h>.

The macros of ed_subst.c are gone. `expbuf.end` says how far compile read, and ERROR raises.
"""

import sys
from collections.abc import Iterator

from compat import RegexpError, sysv

MISSING_DELIMITER = 36


def fail(code: int | None) -> int:
    print(f"ed_subst: error {code}", file=sys.stderr)
    return 2


def replacement_parts(replacement: str, line: str, nbra: int) -> Iterator[str]:
    chars = iter(replacement)
    for char in chars:
        if char == "&":
            yield line[sysv.loc1 : sysv.loc2]
        elif char == "\\" and "1" <= (char := next(chars)) <= str(nbra):
            yield line[sysv.braslist[int(char) - 1] : sysv.braelist[int(char) - 1]]
        else:
            yield char


def substitute(expbuf: sysv.Expbuf, replacement: str, line: str, every: bool) -> None:
    rest, sysv.locs = 0, None
    while sysv.step(line, expbuf, rest):
        parts = replacement_parts(replacement, line, expbuf.nbra)
        print(line[rest : sysv.loc1], *parts, sep="", end="")
        rest = sysv.loc2
        if not every or expbuf.circf or rest in (len(line), sysv.locs):
            break
        sysv.locs = rest  # No closure may end here, or x* would match nothing for ever.
    print(line[rest:])


def main(argv: list[str]) -> int:
    if len(argv) != 2 or len(argv[1]) < 2 or argv[1][0] != "s":
        print("usage: ed_subst s/PATTERN/REPLACEMENT/[g] < TEXT", file=sys.stderr)
        return 2
    delimiter, command = argv[1][1], argv[1][2:]
    try:
        expbuf = sysv.compile(command, eof=delimiter)
    except RegexpError as error:
        return fail(error.code)
    end = expbuf.end
    while end < len(command) and command[end] != delimiter:
        end += 2 if command[end] == "\\" else 1
    if command[end:] not in (delimiter, delimiter + "g"):
        return fail(MISSING_DELIMITER)
    replacement, every = command[expbuf.end : end], command[end + 1 :] == "g"
    for line in sys.stdin:
        substitute(expbuf, replacement, line.rstrip("\n"), every)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv))
