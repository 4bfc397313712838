"""Patterns and subjects that crash or hang a backtracking matcher. The tests check the results.

Each case takes the length of the subject, and returns a call and its expected result.
"""

import random
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import compat
from compat import glibc, posix

MB = 1_000_000

Trial = tuple[Callable[[], object], object]


class HardCase(NamedTuple):
    size: int
    prepare: Callable[[int], Trial]


def _spans(pattern: str, subject: str) -> list[tuple[int | None, int | None]]:
    prog = compat.regcomp(pattern)
    compat.regexec(prog, subject)
    return [span for span in zip(prog.startp, prog.endp, strict=True) if span[0] is not None]


def _posix_spans(pattern: str, subject: str) -> list[tuple[int, int]]:
    preg, pmatch = posix.regex_t(), []
    posix.regcomp(preg, pattern, posix.REG_EXTENDED)
    posix.regexec(preg, subject, preg.re_nsub + 1, pmatch)
    return [(match.rm_so, match.rm_eo) for match in pmatch]


def _re_exec(pattern: str, subject: str) -> object:
    return compat.re_comp(pattern) or compat.re_exec(subject)


def _search_with_a_table(pattern: str, subject: str) -> int:
    buffer = glibc.regex_t()
    buffer.translate = bytes(range(256)).upper()
    glibc.re_compile_pattern(pattern, len(pattern), buffer)
    return glibc.re_search(buffer, subject, len(subject), 0, len(subject))


def _count_in_two_buffers(first: bytearray, second: bytearray) -> int:
    buffer, regs, size = glibc.regex_t(), glibc.re_registers(), len(first) + len(second)
    glibc.re_compile_pattern("[a-z]+", 6, buffer)
    strings = first, len(first), second, len(second)
    count = start = 0
    while glibc.re_search_2(buffer, *strings, start, size - start, regs, size) >= 0:
        count, start = count + 1, regs.end[0]
    return count


def _words_in_two_buffers(n: int) -> Trial:
    half = bytearray(b"word\0" * (n // 10))
    return partial(_count_in_two_buffers, half, half), 2 * (n // 10)


def _count_words(buffer: bytes) -> int:
    prog = compat.regcomp("[a-z]+")
    count = start = 0
    while compat.regexec(prog, buffer, start):
        count, start = count + 1, prog.endp[0]
    return count


def _long_group(n: int) -> Trial:
    return partial(_spans, "(a|b)*c", "ab" * (n // 2) + "c"), [(0, n + 1), (n - 1, n)]


def _long_ambiguous_group(n: int) -> Trial:
    return partial(_spans, "(a|b)*a.c", "ab" * (n // 2) + "c"), [(0, n + 1), (n - 3, n - 2)]


def _posix_groups(n: int) -> Trial:
    # The star leaves only the last b. Its iterations each match ab, and the last matches a.
    call = partial(_posix_spans, "(a|ab|b|ba)*(b|ab)$", "ab" * (n // 2))
    return call, [(0, n), (n - 2, n - 1), (n - 1, n)]


def _exploding_dfa(n: int) -> Trial:
    # Only the $ fails. If a required character were missing, the prefilter would skip the text.
    subject = "".join(random.Random(n).choices("ab", k=n)) + "a" + "b" * 24 + "cc"
    return partial(_spans, "(a|b)*a" + "[ab]" * 24 + "c$", subject), []


def _exploding_dfa_that_matches(n: int) -> Trial:
    subject = "".join(random.Random(n).choices("ab", k=n)) + "a" + "b" * 24 + "c"
    return partial(_spans, "(a|b)*a" + "[ab]" * 24 + "c", subject), [(0, n + 26), (n - 1, n)]


def _doubled_line(n: int) -> Trial:
    half = "".join(random.Random(n).choices("abc", k=n // 2))
    return partial(_re_exec, r"^\(.*\)\1$", half + half), 1


def _no_match(pattern: str, head: str, unit: str, tail: str) -> Callable[[int], Trial]:
    return lambda n: (partial(_spans, pattern, head + unit * (n // len(unit)) + tail), [])


CASES = {
    "(a|b)*c with its group": HardCase(10 * MB, _long_group),
    "(a|b)*a.c with its group": HardCase(10 * MB, _long_ambiguous_group),
    "(a|ab|b|ba)*(b|ab)$ by POSIX's rule": HardCase(10 * MB, _posix_groups),
    "[a-z]+[0-9] on a...": HardCase(10 * MB, _no_match("[a-z]+[0-9]", "", "a", "")),
    "a.*b.*c.*d on dabc...": HardCase(3 * MB, _no_match("a.*b.*c.*d", "d", "abc", "")),
    "^(a|aa)+$ on a...b": HardCase(MB, _no_match("^(a|aa)+$", "", "a", "b")),
    "(x+x+)+y on yx...": HardCase(MB, _no_match("(x+x+)+y", "y", "x", "")),
    "exploding DFA, no match": HardCase(MB, _exploding_dfa),
    "exploding DFA, a match": HardCase(MB, _exploding_dfa_that_matches),
    r"^\(.*\)\1$ on a doubled line": HardCase(MB, _doubled_line),
    "every word, with start": HardCase(
        MB, lambda n: (partial(_count_words, b"word " * (n // 5)), n // 5)
    ),
    "every word, by re_search_2": HardCase(MB, _words_in_two_buffers),
}


def _on_repeats(
    call: Callable[[str, str], object], pattern: str, tail: str, right: Callable[[int], object]
) -> Callable[[int], Trial]:
    return lambda n: (partial(call, pattern, "ab" * (n // 2) + tail), right(n))


# Each case spends its time in a different loop over the subject.
LONG_LOOPS = {
    "back from a needle": _on_repeats(_spans, "[a-z]*Q", "Q", lambda n: [(0, n + 1)]),
    "to a needle": _on_repeats(_spans, "Q[a-z]", "", lambda n: []),
    "a DFA, both ways": _on_repeats(_spans, "aa|[a-z]*aa", "aa", lambda n: [(0, n + 2)]),
    "a loop with a group": _on_repeats(_spans, "^(ab)*", "", lambda n: [(0, n), (n - 2, n)]),
    "with a translate table": _on_repeats(_search_with_a_table, "[ab]*c$", "cc", lambda n: n + 1),
    "POSIX submatching": _on_repeats(_posix_spans, "(a|ab|b)*", "", lambda n: [(0, n), (n - 2, n)]),
    "the starts of a back-reference": _on_repeats(_re_exec, r"\(.\)\1", "", lambda n: 0),
    "a run, back, and a comparison": _on_repeats(_re_exec, r"^\(.*\)\1$", "", lambda n: 1),
}
