"""Run Chris Kuklewicz's POSIX cases on compat.posix.

    python tests/run_kuklewicz.py regex-tdfa/test/cases

The folder is in a clone of haskell-hvr/regex-tdfa. A case is a line with a number, a pattern, a
subject and the spans. It ignores case, and a negative number marks an answer that is wrong.
"""

import sys
from pathlib import Path

from compat import posix


def answer(pattern, subject):
    preg, pmatch = posix.regex_t(), []
    if code := posix.regcomp(preg, pattern, posix.REG_EXTENDED | posix.REG_ICASE):
        return posix.regerror(code)
    if posix.regexec(preg, subject, preg.re_nsub + 1, pmatch):
        return "NOMATCH"
    return "".join(f"({span.rm_so},{span.rm_eo})" for span in pmatch)


def cases_in(folder):
    pattern = None
    for path in sorted(folder.glob("*.txt")):
        for number, written, subject, spans in filter(
            None, map(str.split, path.read_text("latin-1").splitlines())
        ):
            if written != "SAME":
                pattern = written
            yield int(number), pattern, subject.replace("NULL", ""), spans.replace("?", "-1")


def main(folder):
    passed = failed = 0
    for number, pattern, subject, spans in cases_in(Path(folder)):
        got = answer(pattern, subject)
        if (got == spans) == (number >= 0):
            passed += 1
        else:
            failed += 1
            print(f"case {number}: {pattern} on {subject!r} gave {got}, and the case has {spans}")
    print(f"{passed} passed, {failed} failed")
    return 1 if failed or not passed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
