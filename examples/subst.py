"""subst PATTERN REPLACEMENT [g] < TEXT: sed's s command, on regexp(3).

The pointer `rest` of subst.c has become an offset, which regexec takes as `start`.
"""

import sys

from compat import Regexp, regcomp, regexec, regsub, set_regerror


def regerror(msg: str) -> None:
    print(f"subst: {msg}", file=sys.stderr)
    sys.exit(2)


def substitute(prog: Regexp, replacement: str, line: str, every: bool) -> None:
    rest = 0
    while regexec(prog, line, rest):
        print(line[rest : prog.startp[0]] + regsub(prog, replacement), end="")
        rest = prog.endp[0]
        if rest < len(line) and prog.startp[0] == rest:
            print(line[rest], end="")  # An empty match would be found again for ever.
            rest += 1
        if not every or rest == len(line) or prog.reganch:
            break
    print(line[rest:])


def main(argv: list[str]) -> int:
    if len(argv) < 3 or argv[3:] not in ([], ["g"]):
        print("usage: subst PATTERN REPLACEMENT [g] < TEXT", file=sys.stderr)
        return 2
    set_regerror(regerror)
    prog = regcomp(argv[1])
    for line in sys.stdin:
        substitute(prog, argv[2], line.rstrip("\n"), len(argv) == 4)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv))
