"""What only the C extension has to get right."""

import inspect
import random
import sys

import pytest

import compat
from compat._dialects import DIALECTS
from compat._engine.limits import Limits
from compat._engine.program import BACKREF, CHAR, MATCH, SAVE, SET, SPLIT
from support import BACKENDS, generate

native, python = BACKENDS.get("native"), BACKENDS["python"]
pytestmark = pytest.mark.skipif(native is None, reason="the extension is not built")


def compile_pattern(pattern, dialect="v8"):
    return DIALECTS[dialect].program(pattern)


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        ("CurrentPattern", "re_comp"),
        ("CurrentPattern", "re_exec"),
        ("Executor", "regexec"),
        ("LastMatch", "group"),
        ("LastMatch", "startp"),
        ("LastMatch", "endp"),
    ],
)
def test_docstrings_and_signatures_are_those_of_the_python_backend(owner, name):
    ours, theirs = (getattr(getattr(backend, owner), name) for backend in (native, python))
    assert ours.__doc__ == theirs.__doc__
    if callable(theirs):
        shapes = [
            [(p.name, p.default, p.kind) for p in inspect.signature(f).parameters.values()][1:]
            for f in (ours, theirs)
        ]
        assert shapes[0] == shapes[1]


@pytest.mark.skipif(compat.ENGINE != "native", reason="the Python engine is forced")
def test_the_calls_for_each_record_make_no_python_frame():
    prog = compat.regcomp("(b)")
    compat.re_comp("a")
    frames = []
    sys.setprofile(lambda frame, event, _: event == "call" and frames.append(frame.f_code.co_name))
    try:
        results = compat.re_comp("a"), compat.re_exec("a"), compat.regexec(prog, "b"), prog.group(1)
    finally:
        sys.setprofile(None)
    assert (results, frames) == ((None, 1, 1, "b"), [])


@pytest.mark.parametrize(
    "changes",
    [
        {"code": ()},
        {"code": ((CHAR, 97, 0),)},
        {"code": ((MATCH, 0, 0), (99, 0, 0))},
        {"code": ((MATCH, 0, 0), (CHAR, 97, 1))},
        {"code": ((MATCH, 0, 0), (CHAR, 0, 0))},
        {"code": ((MATCH, 0, 0), (SET, 0, 0))},
        {"code": ((MATCH, 0, 0), (SPLIT, 2, 0))},
        {"code": ((MATCH, 0, 0), (SAVE, 2, 0))},
        {"code": ((MATCH, 0, 0), (BACKREF, 2, 0)), "slots": 4},
        {"code": ((MATCH, 0, 0), [CHAR, 97, 0])},
        {"sets": (((5, 9), (1, 2)),)},
        {"sets": (((1, 0x110000),),)},
        {"entry": 2},
        {"entry": -1},
        {"slots": 22},
        {"live": (0,)},
        {"echo": (2, 1)},
        {"literal": "\0"},
        {"landmark": ((), (0,), (), False)},
        {"landmark": (((((97, 97),),),), (1,), (), False)},
    ],
    ids=str,
)
def test_an_invalid_program_is_refused(changes):
    with pytest.raises(ValueError, match="invalid program"):
        native.Searcher(compile_pattern("a")._replace(**changes), None)


def damage(rng, value):
    """The value with one number or flag changed, somewhere inside."""
    if isinstance(value, tuple) and value:
        place = rng.randrange(len(value))
        return (*value[:place], damage(rng, value[place]), *value[place + 1 :])
    return not value if isinstance(value, bool) else rng.choice([0, 1, 2, 3, 5, 7, 19, 97])


def test_a_damaged_program_is_refused_or_stays_in_bounds(effort):
    rng = random.Random(0)
    searches = 0
    native.configure(Limits(steps=10_000))
    try:
        for _ in range(3000 * effort):
            dialect = rng.choice(["v8", "glibc", "awklib"])
            program = compile_pattern(generate.random_pattern(rng, dialect), dialect)
            if rng.random() < 0.5:
                program = program._replace(code=damage(rng, program.code))
            else:
                program = damage(rng, program)
            subject = generate.random_subject(rng) * 5
            try:
                searcher = native.Searcher(program, None)
                slots = searcher.search(subject)
                searcher.replace(subject, ("<", ">"), True)
            except (ValueError, TypeError, compat.MatchLimitError):
                continue
            searches += 1
            assert all(-1 <= slot <= len(subject) for slot in slots or ())
    finally:
        native.configure(Limits())
    assert searches > 500


def test_objects_that_were_never_initialised():
    assert native.CurrentPattern.__new__(native.CurrentPattern).re_exec("a") == -1
    prog = native.LastMatch.__new__(native.LastMatch)
    assert prog.group() is None
    with pytest.raises(TypeError, match="from regcomp"):
        native.Executor().regexec(prog, "a")
