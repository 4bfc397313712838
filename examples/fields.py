"""fields PATTERN < FILE: print each match of an extended pattern, and then its groups."""

import sys

from compat.posix import REG_EXTENDED, REG_NOTBOL, regcomp, regerror, regex_t, regexec, regmatch_t


def print_matches(preg: regex_t, line: str) -> None:
    match: list[regmatch_t] = []
    at = 0
    while at < len(line):
        if regexec(preg, line, preg.re_nsub + 1, match, REG_NOTBOL if at else 0, start=at) != 0:
            break
        # Unlike C's, these offsets count from the start of the line.
        print("".join("-" if m.rm_so == -1 else f"[{line[m.rm_so : m.rm_eo]}]" for m in match))
        at = max(match[0].rm_eo, match[0].rm_so + 1)


def main(argv: list[str]) -> int:
    if len(argv) != 2:
        print("usage: fields PATTERN < FILE", file=sys.stderr)
        return 2
    preg = regex_t()
    if code := regcomp(preg, argv[1], REG_EXTENDED):
        print(f"fields: {regerror(code, preg)}", file=sys.stderr)
        return 2
    for line in sys.stdin:
        print_matches(preg, line.rstrip("\n"))
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv))
