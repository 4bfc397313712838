"""Test the behaviour that is specific to the C extension."""

import ast
import inspect
import random
import re
import sys

import pytest

import compat
import support
from compat import awklib, glibc, libgen, posix, sysv, yigit
from compat._clib.patterns import Compiled
from compat._engine.limits import Limits
from compat._engine.program import (
    ASSERT,
    BACKREF,
    CHAR,
    GROUP,
    LOOP,
    MATCH,
    PLAIN,
    SAVE,
    SET,
    SPLIT,
    Part,
    Prefilter,
    Program,
    Required,
    Template,
)
from support import BACKENDS, generate

native, python = BACKENDS.get("native"), support.python_objects
pytestmark = pytest.mark.skipif(native is None, reason="the extension is not built")


def compile_pattern(pattern, dialect="v8"):
    return support.program(dialect, pattern)


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        ("CurrentPattern", "re_comp"),
        ("CurrentPattern", "re_exec"),
        ("TaggedPattern", "re_comp"),
        ("TaggedPattern", "re_exec"),
        ("Returns", "group"),
        ("Spans", "group"),
        ("Spans", "groups"),
        ("Spans", "span"),
        ("Spans", "startp"),
        ("Spans", "endp"),
    ],
)
def test_docstrings_and_signatures_are_those_of_the_python_backend(owner, name):
    ours, theirs = (getattr(getattr(backend, owner), name) for backend in (native, python))
    assert ours.__doc__ == inspect.getdoc(theirs)
    if callable(theirs):
        shapes = [
            [(p.name, p.default, p.kind) for p in inspect.signature(f).parameters.values()][1:]
            for f in (ours, theirs)
        ]
        assert shapes[0] == shapes[1]


@pytest.mark.skipif(compat.ENGINE != "native", reason="the Python engine is forced")
def test_the_calls_for_each_record_make_no_python_frame():
    pat, fields = awklib.makepat("b"), []

    def calls():
        prog, expbuf = compat.regcomp("(b)", icase=True), sysv.compile("b")
        compiled = libgen.regcmp("(b)$0", None)
        return [
            *(compat.re_comp("a"), compat.re_exec("a"), compat.regcomp("a").startp[0]),
            *(compat.regexec(prog, "aB", 1, notbol=True), prog.group(1), compat.regsub(prog, "&")),
            *(yigit.re_comp("b"), yigit.re_exec("ab"), yigit.re_subs("<&>")),
            *(sysv.step("ab", expbuf), sysv.advance("ab", expbuf), libgen.regex(compiled, "ab")),
            *(
                awklib.match("abc", "b"),
                awklib.re_gsub(pat, "-", "bb"),
                awklib.split("a", fields, "b"),
            ),
        ]

    assert frames_of(calls) == ["calls"]
    assert calls() == [None, 1, None, 1, "B", "B", None, 1, "<b>", 1, 0, 2, "bc", ("--", 2), 1]


@pytest.mark.skipif(compat.ENGINE != "native", reason="the Python engine is forced")
def test_registers_and_posixs_groups_make_no_python_frame():
    buffer, regs, preg, pmatch = glibc.regex_t(), glibc.re_registers(), posix.regex_t(), []
    buffer.translate = bytes(range(256)).lower()
    glibc.re_compile_pattern(r"\(b\)", 5, buffer)
    posix.regcomp(preg, "(a|ab)(c|bcd)?.*", posix.REG_EXTENDED)

    def calls():
        return glibc.re_search(buffer, "\0B", 2, 0, 2, regs), posix.regexec(preg, "abcd", 2, pmatch)

    assert frames_of(calls) == ["calls"]
    assert (regs.start, regs.end, pmatch[1].rm_eo) == ([1, 1, -1], [2, 2, -1], 2)


@pytest.mark.skipif(compat.ENGINE != "native", reason="the Python engine is forced")
def test_a_range_and_a_new_pmatch_make_no_python_frame():
    posix.regcomp(preg := posix.regex_t(), "(b+)", posix.REG_EXTENDED)
    ranges = [posix.regmatch_t(2, 3) for _ in range(4)]

    def calls():
        pmatch = [ranges.pop()]
        return posix.regexec(preg, "abbb", 3, pmatch, posix.REG_STARTEND), pmatch

    assert frames_of(calls) == ["calls"]
    assert calls() == (0, [posix.regmatch_t(2, 3), posix.regmatch_t(2, 3), posix.regmatch_t()])


@pytest.mark.skipif(compat.ENGINE != "native", reason="the Python engine is forced")
def test_two_strings_make_no_python_frame():
    glibc.re_compile_pattern("b+", 2, buffer := glibc.regex_t())
    arguments = buffer, "ab", 2, "bb", 2, 1

    def calls():
        return glibc.re_search_2(*arguments, 2, None, 3), glibc.re_match_2(*arguments, None, 3)

    assert frames_of(calls) == ["calls"]
    assert calls() == (1, 2)


class Odd(int):
    """A shortcut passes a call with one of these to the Python function."""


def outcome(function, *arguments, **keywords):
    try:
        return function(*arguments, **keywords)
    except (TypeError, ValueError) as error:
        return repr(error)


@pytest.mark.parametrize("library", [posix, glibc])
def test_regexec_in_a_range_does_as_the_python_function(library, effort):
    rng, preg = random.Random(0), library.regex_t()
    for _ in range(1500 * effort):
        pattern = rng.choice(["^(a|ab)", "(b*)$", "^$", "(a)|(b)", r"\<a", "[^b]+"])
        library.regcomp(preg, pattern, rng.choice([1, 1, 1 | library.REG_NOSUB]))
        subject = "".join(rng.choices("ab \0", k=4))
        span, nmatch = rng.choices(range(-1, 6), k=2), rng.randrange(4)
        eflags, start, results = rng.randrange(8), rng.choice([0, 0, 1, 5]), []
        for kind in int, Odd:
            pmatch = [library.regmatch_t(*span)]
            code = outcome(
                library.regexec, preg, subject, kind(nmatch), pmatch, eflags, start=start
            )
            results.append((code, pmatch))
        assert results[0] == results[1], (pattern, subject, span, nmatch, eflags, start)


def test_a_search_of_two_strings_does_as_the_python_function(effort):
    rng, buffer, regs = random.Random(0), glibc.regex_t(), glibc.re_registers()
    for _ in range(3000 * effort):
        pattern = rng.choice([r"\(a*\)b", "b*$", r"\`a", r"a\>", "", "[^b]+"])
        glibc.re_compile_pattern(pattern, len(pattern), buffer)
        buffer.regs_allocated = glibc.REGS_REALLOCATE
        strings = rng.choices(
            ["ab ", "ba\0", "aab", "a\u0100b", b"ab ", None], [5, 5, 5, 5, 1, 1], k=2
        )
        sizes = rng.choices(range(-1, 5), [1, 5, 5, 5, 9, 1], k=2)
        start, reach, stop = (rng.randrange(-1, 8) for _ in range(3))
        function, *reaches = rng.choice([(glibc.re_search_2, reach), (glibc.re_match_2,)])
        arguments = buffer, strings[0], sizes[0], strings[1], sizes[1], start, *reaches, regs
        results = []
        for kind in int, Odd:
            regs.start, regs.end, regs.num_regs = [9] * 3, [9] * 3, 3
            results.append((outcome(function, *arguments, kind(stop)), regs.start, regs.end))
        assert results[0] == results[1], (pattern, arguments, stop)


def frames_of(calls):
    calls(), calls()  # The first may fill a cache.
    frames = []
    sys.setprofile(lambda frame, event, _: event == "call" and frames.append(frame.f_code.co_name))
    try:
        calls()
    finally:
        sys.setprofile(None)
    return frames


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
        {"slots": 514},
        {"slots": 3},
        {"code": ((MATCH, 0, 0), (ASSERT, 1, 0)), "word": ((9, 0),)},
        {"live": (0,)},
        {"backref_offsets": (2, 1)},
        {"literal": "\0"},
        {"required": ("a" * 25, False)},
        {"posix_parts": (GROUP, 1, 1, 1, 1, ())},
        {"posix_parts": (LOOP, 1, 1, 0, 1, ((PLAIN, 0, 1, 0, 0, ()),))},
        {"live": (0, 0), "folding": b"ab"},
        {"prefilter": ((), (0,), (), False)},
        {"prefilter": (((((97, 97),),),), (1,), (), False)},
    ],
    ids=str,
)
def test_an_invalid_program_is_rejected(changes):
    with pytest.raises(ValueError, match="invalid program"):
        support.searcher(native, compile_pattern("a")._replace(**changes))


def damage(rng, value):
    """Return `value` with one nested number or flag changed at random."""
    if isinstance(value, tuple) and value:
        place = rng.randrange(len(value))
        return (*value[:place], damage(rng, value[place]), *value[place + 1 :])
    return not value if isinstance(value, bool) else rng.choice([0, 1, 2, 3, 5, 7, 19, 97])


@pytest.mark.slow
def test_a_damaged_program_is_rejected_or_stays_in_bounds(effort):
    rng = random.Random(0)
    searches = 0
    for _ in range(3000 * effort):
        dialect = rng.choice(["v8", "glibc", "awklib", "posix-extended", "glibc-extended"])
        program = compile_pattern(generate.random_pattern(rng, dialect), dialect)
        if rng.random() < 0.5:
            program = program._replace(code=damage(rng, program.code))
        else:
            program = damage(rng, program)
        subject = generate.random_subject(rng) * 5
        try:
            searcher = support.searcher(
                native, program, Limits(steps=10_000, backtrack_bytes=rng.choice([0, 1 << 20]))
            )
            slots = searcher.search(subject)
            searcher.replace(subject, Template(("<", 0, ">"), None), True)
            searcher.lines(subject, len(subject) % 2 == 1, True, 1)
        except (ValueError, TypeError, compat.MatchLimitError):
            continue
        searches += 1
        assert all(-1 <= slot <= len(subject) for slot in slots or ())
    assert searches > 500


def test_objects_that_were_never_initialised():
    assert native.CurrentPattern.__new__(native.CurrentPattern).re_exec("a") == -1
    assert native.TaggedPattern.__new__(native.TaggedPattern).re_exec("a") == 0
    assert native.Returns.__new__(native.Returns).group(0) is None
    prog, expbuf, pat = (
        kind.__new__(kind) for kind in (compat.Regexp, sysv.Expbuf, awklib.Pattern)
    )
    for call in (
        lambda: prog.startp,
        lambda: compat.regexec(prog, "a"),
        lambda: sysv.step("a", expbuf),
        lambda: awklib.re_match("a", pat),
        lambda: compat.Matcher.__new__(compat.Matcher).re_comp("a"),
    ):
        with pytest.raises(AttributeError):
            call()


def test_a_shortcut_is_not_made_without_what_it_needs():
    for needs in (), (int,), (compat.Regexp, {}):
        with pytest.raises(TypeError, match="no shortcut"):
            native.shortcut("regexec", compile_pattern, "", needs)


@pytest.mark.parametrize("fields_of", [Program, Part, Prefilter, Required, Compiled])
def test_c_and_python_list_the_same_fields(fields_of):
    sources = "".join(path.read_text() for path in (support.ROOT / "compat").rglob("*.[ch]"))
    declaration = rf"The fields of \w+\.{fields_of.__name__}\b.*\n *enum {{([^}}]*)}}"
    *in_c, _count = re.findall(r"\w+", re.search(declaration, sources)[1].lower())
    in_python = fields_of._fields[: len(in_c)] if fields_of is Compiled else fields_of._fields
    assert tuple(in_c) == in_python


def test_the_stub_declares_what_the_extension_has():
    stub = ast.parse((support.ROOT / "compat" / "_engine" / "_native.pyi").read_text())
    declared = [node for node in stub.body if isinstance(node, (ast.ClassDef, ast.FunctionDef))]
    assert {node.name for node in declared} == {name for name in vars(native) if name[0] != "_"}
    for node in declared:
        methods = [item.name for item in node.body if isinstance(item, ast.FunctionDef)]
        assert all(hasattr(getattr(native, node.name), name) for name in methods), node.name
