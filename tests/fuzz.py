"""Fuzz the parsers, and compare the two backends and the matchers within them.

`tox -e fuzz -- -max_total_time=600` runs it. The arguments are libFuzzer's. Each finding belongs
in the tests, with its right answer.
"""

import contextlib
import sys
from functools import partial

import atheris

with atheris.instrument_imports(include=["compat"]):
    import compat
    import support
    from compat._clib.patterns import build
    from compat._engine import _native, python
    from compat._engine.limits import Limits
    from compat._engine.program import INSIDE, Required, Template
    from compat._syntax import gnu_bits
    from compat._syntax.alterations import UNALTERED
    from compat._syntax.altering import altered_parser
    from compat._syntax.gnu import GnuParser
    from compat._syntax.languages import ALTERABLE, PARSERS
    from compat._syntax.options import PLAIN, Options
    from compat._syntax.sysv import with_locs
    from compat._syntax.tree import EDGE

# Input bytes from 128 up select these fragments, which random bytes would rarely produce.
FRAGMENTS = [
    *("\\" + char for char in "()|12<>bBw`'"),
    *[r"\{2\}", r"\{0,3\}", r"\{1,\}", "[ab]", "[^a]", ".*", "a*", "(a|b)", r"\(.*\)"],
    *["é", "\u0161", "\u0100", "\U00010062", "\ud800", "a" * 20, "x" * 33],
    *["x" * 600, ")$0", ")$9", "{2}", "{1,}", "a|b|c|d|ab|ac|ad|abc|b", "(a)" * 12, "/"],
    *["(a|ab)", "(b*)", "(.*)", "(a?)*", "(|a)+", "[[:alpha:]]", r"[\]a]", r"\d", "\0"],
]
ROUTES = [
    Limits(steps=20_000),
    Limits(steps=20_000, dfa_bytes=0, all_dfas_bytes=10_000),
    Limits(steps=20_000, unmarked_visits=0, free_visits=0),
    Limits(steps=20_000, backtrack_bytes=0, unmarked_visits=0, free_visits=0),
    Limits(steps=20_000, short_text=2),
]
FOLDING = bytes(range(256)).upper()
OPTIONS = [
    *[PLAIN] * 3,
    Options(icase=True),
    Options(star_only=True, newline=True, eof="/"),
    Options(more_word_chars=((10, 10), (45, 46), (0x161, 0x161)), newline_anchor=False),
    Options(translate=FOLDING, subject_table=FOLDING),
    Options(subject_table=bytes.maketrans(b"ab\n\0", b"\0\nab")),
]
# Each is switched on by a bit of the input.
ALTERATIONS = [
    {"spellings": {r"\(": "(", r"\)": ")", r"\|": "|", r"\1": r"\1", "+": r"\+"}},
    {"spellings": {"{": "{", "}": "}", r"\d": "[0-9]", "]": None, "/": "*", "%": r"\b"}},
    {"edges": {r"\<": "^w -w ^$", r"\B": "ww --"}, "word_chars": "[a-z-]"},
    {"backslash_quotes_in_sets": True, "set_escapes": {r"\b": "\b", r"\-": "-"}},
    {"dot_matches_newline": False, "negated_sets_match_newline": False, "line_anchors": "^$"},
    {"icase": True, "nsubexp": 100},
    {"longest": True},
    {"longest": False},
]
PARSER_CLASSES = [*PARSERS.values(), *[GnuParser] * 3]
HEADER = 9  # the input bytes that choose how the pattern is parsed and run
LARGEST_PROGRAM = 300  # Larger ones slow the search, and are only loaded.


def decode(data):
    return "".join(chr(byte) if byte < 128 else FRAGMENTS[byte % len(FRAGMENTS)] for byte in data)


def observe(backend, limits, parser, program, subject, start):
    searcher = support.searcher(backend, program, limits)
    seen = [searcher.matches(subject)]
    if parser.RULES.longest:
        searcher.split(subject, fields := [])
        seen += fields, searcher.replace(subject, Template(("<", 0, ">"), None), True)
    prog = support.prog_on(backend, searcher, 100)
    for offset, continued in (0, False), (0, False), (start, False), (start, True):
        seen += prog._execute(subject, offset, continued), prog.startp[0]
        if parser.RULES.reports_span:  # The other dialects expose only the start of the match.
            seen += prog.startp, prog.endp, prog._expand(Template((1, "-", 0), None))
    # Search a length-delimited range, where NUL is ordinary, in one string and in two halves.
    end, seam = max(start, len(subject) - 1), len(subject) // 2
    scope = start, INSIDE, INSIDE, end, end, True
    counted = [searcher.search(subject, 0, EDGE, EDGE, len(subject))]
    counted.append(searcher.search(subject, *scope))
    assert searcher.search(subject, *scope, seam, subject[seam:]) == counted[-1]
    shown = None if parser.RULES.reports_span else 1
    return seen + [slots and slots[:shown] for slots in counted]


def parser_for(header, pattern):
    parser, options = PARSER_CLASSES[header[0] % len(PARSER_CLASSES)], OPTIONS[header[1] >> 5]
    if parser is GnuParser:
        syntax = int.from_bytes(header[5:9], "little") % (2 * gnu_bits.RE_NO_SUB)
        options = options._replace(syntax=syntax)
    else:
        pattern = pattern.partition("\0")[0]  # Only GNU's patterns are counted.
    if header[3] & 1 and parser.NAME in ALTERABLE:
        alterations = UNALTERED
        for bit, keywords in enumerate(ALTERATIONS):
            if header[4] >> bit & 1:
                alterations = alterations.updated(keywords)
        parser = altered_parser(parser, alterations)
    return parser(pattern, options)


def check_submatches(divider, program, subject):
    """Check that POSIX submatching with back-references returns the span that the search found."""
    if slots := support.searcher(_native, program, ROUTES[0]).search(subject):
        assert divider.divide(subject, *slots[:2], EDGE, EDGE)[:2] == slots[:2]


def try_input(data):
    if len(data) < HEADER:
        return
    pattern, _, subject = map(decode, data[HEADER:].partition(b"\0"))
    reader = parser_for(data, pattern)
    parser, change = type(reader), None
    if data[3] & 2 and parser.NAME in ("sysv", "regexpr"):
        change = partial(with_locs, is_at_start=bool(data[3] & 4))
    try:
        program, divider = build(reader, change)
    except compat.RegexpError as error:
        place = error.pos
    else:
        place = None
    if place is not None:
        assert 0 <= place <= len(pattern)
        return
    searcher = support.searcher(_native, program, ROUTES[0])
    if len(program.code) > LARGEST_PROGRAM:
        return
    start = data[2] % (len(subject) + 1)
    plain = program._replace(
        prefilter=None, literal="", backref_offsets=(0, 0), required=Required()
    )
    with contextlib.suppress(compat.MatchLimitError):
        if divider:
            check_submatches(divider, program, subject.partition("\0")[0])
        if data[1] & 16:
            subject = bytearray(subject, "latin-1", "replace")
        searcher.lines(subject, len(subject) % 2 == 1, True, 1)
        reference = observe(_native, ROUTES[0], parser, plain, subject, start)
        for backend in _native, python:
            answer = observe(
                backend, ROUTES[data[1] % len(ROUTES)], parser, program, subject, start
            )
            assert answer == reference, (backend.__name__, data[:HEADER], pattern, subject, start)


if __name__ == "__main__":
    compat.set_match_limits(steps=20_000)
    atheris.Setup(sys.argv, try_input)
    atheris.Fuzz()
