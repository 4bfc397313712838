"""Fuzz the parsers, and compare the two backends and the matchers within them.

`tox -e fuzz -- -max_total_time=600` runs it. The arguments are libFuzzer's. Each finding belongs
in the tests, with its right answer.
"""

import contextlib
import sys

import atheris

with atheris.instrument_imports(include=["compat"]):
    import compat
    import support
    from compat._engine import _native, python
    from compat._engine.limits import Limits
    from compat._engine.program import Template
    from compat._syntax.languages import PARSERS
    from compat._syntax.options import PLAIN, Options

# A byte from 128 up stands for one of these, which random bytes would seldom spell.
PHRASES = [
    *("\\" + char for char in "()|12<>bBw`'"),
    *[r"\{2\}", r"\{0,3\}", r"\{1,\}", "[ab]", "[^a]", ".*", "a*", "(a|b)", r"\(.*\)"],
    *["é", "\u0161", "\u0100", "\U00010062", "\ud800", "a" * 20, "x" * 33],
    *["x" * 600, ")$0", ")$9", "{2}", "{1,}", "a|b|c|d|ab|ac|ad|abc|b", "(a)" * 12, "/"],
]
ROUTES = [
    Limits(steps=20_000),
    Limits(steps=20_000, dfa_bytes=0, all_dfas_bytes=10_000),
    Limits(steps=20_000, unmarked_visits=0, free_visits=0),
    Limits(steps=20_000, backtrack_bytes=0, unmarked_visits=0, free_visits=0),
    Limits(steps=20_000, short_text=2),
]
OPTIONS = [
    *[PLAIN] * 4,
    Options(icase=True, nsubexp=100),
    Options(star_only=True, locs=LOCS_AT_START),
    Options(newline=True, eof="/"),
    Options(word=((10, 10), (45, 46), (97, 97), (0x161, 0x161))),
]
LARGEST_PROGRAM = 300  # Larger ones slow the search, and are only loaded.


def spell(data):
    return "".join(chr(byte) if byte < 128 else PHRASES[byte % len(PHRASES)] for byte in data)


def observe(backend, limits, parser, program, subject, start):
    searcher = support.searcher(backend, program, limits)
    seen = [searcher.matches(subject)]
    if parser.LONGEST:
        searcher.split(subject, fields := [])
        seen += fields, searcher.replace(subject, Template(("<", 0, ">"), None), True)
    prog = support.prog_on(backend, searcher, 100)
    for offset, continued in (0, False), (0, False), (start, False), (start, True):
        seen += prog._execute(subject, offset, continued), prog.startp[0]
        if parser.REPORTS_SPAN:  # The others show no more than where it starts.
            seen += prog.startp, prog.endp, prog._expand(Template((1, "-", 0), None))
    return seen


def try_input(data):
    if len(data) < 3:
        return
    name, parser = [*PARSERS.items()][data[0] % len(PARSERS)]
    pattern, _, subject = map(spell, data[3:].partition(b"\0"))
    try:
        program = support.program(name, pattern, OPTIONS[data[1] >> 5])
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
    if data[1] & 16:
        subject = bytearray(subject, "latin-1", "replace")
    start = data[2] % (len(subject) + 1)
    plain = program._replace(landmark=None, literal="", echo=(0, 0))
    with contextlib.suppress(compat.MatchLimitError):
        searcher.lines(subject, True)
        reference = observe(_native, ROUTES[0], parser, plain, subject, start)
        for backend in _native, python:
            answer = observe(
                backend, ROUTES[data[1] % len(ROUTES)], parser, program, subject, start
            )
            assert answer == reference, (backend.__name__, name, pattern, subject, start)


if __name__ == "__main__":
    atheris.Setup(sys.argv, try_input)
    atheris.Fuzz()
