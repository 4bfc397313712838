"""Fuzz the parsers, and compare the two backends and the matchers within them.

`tox -e fuzz -- -max_total_time=600` runs it. The arguments are libFuzzer's. Each finding belongs
in the tests, with its right answer.
"""

import contextlib
import sys

import atheris

with atheris.instrument_imports(include=["compat"]):
    import compat
    from compat._dialects import DIALECTS
    from compat._engine import _native, python
    from compat._engine.limits import Limits

# A byte from 128 up stands for one of these, which random bytes would seldom spell.
PHRASES = [
    *("\\" + char for char in "()|12<>bBw`'"),
    *[r"\{2\}", r"\{0,3\}", r"\{1,\}", "[ab]", "[^a]", ".*", "a*", "(a|b)", r"\(.*\)"],
    *["é", "\u0161", "\u0100", "\U00010062", "\ud800", "a" * 20, "x" * 33],
]
ROUTES = [
    Limits(steps=20_000),
    Limits(steps=20_000, dfa_bytes=0, all_dfas_bytes=10_000),
    Limits(steps=20_000, unmarked_visits=0, free_visits=0),
    Limits(steps=20_000, backtrack_bytes=0, unmarked_visits=0, free_visits=0),
    Limits(steps=20_000, short_text=2),
]
LARGEST_PROGRAM = 300  # Larger ones slow the search, and are only loaded.


def spell(data):
    return "".join(chr(byte) if byte < 128 else PHRASES[byte % len(PHRASES)] for byte in data)


def observe(backend, limits, name, program, subject, start):
    backend.configure(limits)
    searcher = backend.Searcher(program, None)
    seen = [searcher.matches(subject)]
    if name == "awklib":
        searcher.split(subject, fields := [])
        seen += fields, searcher.replace(subject, ("<", ">"), True)
    prog = backend.LastMatch(searcher)
    for offset in 0, 0, start:
        seen += backend.Executor().regexec(prog, subject, offset), prog.startp[0]
        if name in ("v8", "bsd44", "awklib"):  # The others show no more than where it starts.
            seen += prog.startp, prog.endp, prog.group(1)
    return seen


def try_input(data):
    if len(data) < 3:
        return
    name, dialect = [*DIALECTS.items()][data[0] % len(DIALECTS)]
    pattern, _, subject = map(spell, data[3:].partition(b"\0"))
    try:
        program = dialect.program(pattern)
    except compat.RegexpError as error:
        place = error.pos
    else:
        place = None
    if place is not None:
        assert 0 <= place <= len(pattern)
        return
    _native.Searcher(program, None)
    if len(program.code) > LARGEST_PROGRAM:
        return
    if data[1] & 16:
        subject = bytearray(subject, "latin-1", "replace")
    start = data[2] % (len(subject) + 1)
    plain = program._replace(landmark=None, literal="", echo=(0, 0))
    with contextlib.suppress(compat.MatchLimitError):
        reference = observe(_native, ROUTES[0], name, plain, subject, start)
        for backend in _native, python:
            answer = observe(backend, ROUTES[data[1] % len(ROUTES)], name, program, subject, start)
            assert answer == reference, (backend.__name__, name, pattern, subject, start)


if __name__ == "__main__":
    atheris.Setup(sys.argv, try_input)
    atheris.Fuzz()
