"""qstring < SOURCE: print each quoted string, as QSTRING does in Jim Mischel's AWKLIB article."""

import sys

from compat import awklib


def main() -> None:
    quoted = awklib.makepat('"[^"]*"')
    for line in sys.stdin:
        rest = awklib.re_match(line, quoted)
        while rest is not None:
            print(rest[: awklib.RLENGTH])
            rest = awklib.re_match(rest[awklib.RLENGTH :], quoted)


if __name__ == "__main__":
    main()
