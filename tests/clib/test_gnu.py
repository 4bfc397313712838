"""GNU's own calls. Beside the C library of this machine, `--effort 70` makes a million of them."""

import mmap
import random
import re
import sys
from collections import Counter

import pytest

import compat
from compat import glibc
from compat._syntax import tree
from compat._syntax.gnu import GnuParser
from compat._syntax.options import Options
from compat._syntax.tree import Alternation, Assertion, Backref, Group, Repeat
from support import generate, live_glibc

SYNTAXES = [getattr(glibc, name) for name in glibc.__all__ if name.startswith("RE_SYNTAX_")]
TOKENS = [
    *"aabAB.*+?^$[]-\\\n{}|()_ é,12\0",
    *("\\" + char for char in "()|+?12<>bBwWsS`'{}a"),
    *["[^", "[.", ".]", "[=a=]", "[:lower:]", "[[:upper:]]", "{1,2}", r"\{1,2\}", "{,1}", "[Z-a]"],
]
LOWER_CASE = bytes(range(256)).lower()


@pytest.fixture
def lib():
    return compat.private_copy(glibc)


def compiled(lib, pattern, syntax=glibc.RE_SYNTAX_POSIX_EXTENDED, **fields):
    lib.re_set_syntax(syntax)
    buffer = lib.re_pattern_buffer()
    buffer.translate = fields.pop("translate", None)
    assert lib.re_compile_pattern(pattern, len(pattern), buffer) is None
    for name, value in fields.items():
        setattr(buffer, name, value)
    return buffer


def random_case(rng):
    syntax = rng.choice([rng.choice(SYNTAXES), rng.getrandbits(26) & ~glibc.RE_DEBUG])
    if rng.random() < 0.5:
        is_bare = syntax & glibc.RE_NO_BK_PARENS
        pattern = generate.random_pattern(rng, "glibc-extended" if is_bare else "glibc-basic")
    else:
        pattern = "".join(rng.choices(TOKENS, k=rng.randint(1, 7)))
    table = (
        LOWER_CASE.decode("latin-1") if rng.random() < 0.2 and not syntax & glibc.RE_ICASE else None
    )
    names = [name for name in ("not_bol", "not_eol", "newline_anchor") if rng.random() < 0.15]
    searches = []
    for size in range(7):
        subject = "".join(rng.choices(pattern[:6] + "aaabbbA \n\0", k=size))
        start, reach = rng.choice([(0, size), (rng.randint(-1, size + 1), rng.randint(-7, 7))])
        searches.append([subject, start, reach, rng.choice([size, size, rng.randint(0, size)])])
    return (
        syntax,
        table,
        {name: int(name != "newline_anchor") for name in names},
        pattern,
        *searches,
    )


def ours(lib, syntax, table, fields, pattern, *searches):
    lib.re_set_syntax(syntax)
    buffer, answers = lib.re_pattern_buffer(), []
    buffer.translate = table
    if message := lib.re_compile_pattern(pattern, len(pattern), buffer):
        return message
    for name, value in fields.items():
        setattr(buffer, name, value)
    for subject, start, reach, stop in searches:
        strings = subject[:1], len(subject[:1]), subject[1:], len(subject[1:])
        found = lib.re_search_2(buffer, *strings, start, reach, regs := lib.re_registers(), stop)
        answers.append([found, regs.start, regs.end])
    return answers


def _has_empty_branch(nodes):
    return any(tree.can_be_empty(node) for node in nodes if type(node) is Alternation)


def documented_bug(case, answer, theirs):
    """Which of those in docs/glibc.md can explain a difference, if any."""
    syntax, table, fields, pattern, *_ = case
    folds = bool(syntax & glibc.RE_ICASE)
    root = GnuParser(pattern, Options(syntax=syntax, icase=folds)).parse()
    nodes = [*tree.walk(root)]
    repeated = [inner for node in nodes if type(node) is Repeat for inner in tree.walk(node.body)]
    only_in_groups = [[found, starts[:1], ends[:1]] for found, starts, ends in answer] == [
        [found, starts[:1], ends[:1]] for found, starts, ends in theirs
    ]
    signs = {
        "back-reference": Backref in map(type, nodes),
        "anchor in a repetition": Assertion in map(type, repeated),
        "escaped letter, folded": (folds or table) and re.search(r"\\[a-zA-Z]", pattern),
        "anchor beside a newline": "newline_anchor" in fields and Assertion in map(type, nodes),
        r"\B after a repetition": re.search(r"(?s)[*+?}].*\\B", pattern),
        "groups, with a repeated group": only_in_groups and Group in map(type, repeated),
        "groups, with an empty alternative": only_in_groups and _has_empty_branch(nodes),
    }
    return next((name for name, applies in signs.items() if applies), None)


@live_glibc.needed
@pytest.mark.slow
def test_the_live_library_agrees(lib, effort):
    rng = random.Random(0)
    cases = [random_case(rng) for _ in range(2500 * effort)]
    answers = live_glibc.ask("re_search", cases)
    bugs, calls = Counter({"crash or hang": len(cases) - len(answers)}), 0
    for number, theirs in answers.items():
        calls += 1 + (len(theirs) if isinstance(theirs, list) else 0)
        if (answer := ours(lib, *cases[number])) != theirs:
            assert type(answer) is type(theirs) is list, (cases[number][:4], answer, theirs)
            bug = documented_bug(cases[number], answer, theirs)
            assert bug, (cases[number], answer, theirs)
            bugs[bug] += 1
    print(f"glibc's own faults in {len(cases)} patterns and {calls} calls: {dict(bugs)}")
    assert bugs.total() < len(cases) / 50


@live_glibc.needed
def test_groups_under_an_interval_are_the_live_librarys(lib, effort):
    rng = random.Random(0)
    bodies = ["a+b?", "a|ab", "ab|a|b", "a?b", "[ab]b*", "(a)|bb?", "a+", "ab"]
    cases = [[glibc.RE_SYNTAX_POSIX_EXTENDED, None, {}, r"^([0-9]+\.?){1,4}$", ["10.20", 0, 5, 5]]]
    for _ in range(150 * effort):
        least, subject = rng.randint(0, 2), "".join(rng.choices("aab", k=6))
        interval = f"({rng.choice(bodies)}){{{least},{least + rng.randint(2, 4)}}}"
        pattern = interval + rng.choice(["", "$", "(a*)", "b"])
        cases.append([glibc.RE_SYNTAX_POSIX_EXTENDED, None, {}, pattern, [subject, 0, 6, 6]])
    answers = live_glibc.ask("re_search", cases)
    assert [ours(lib, *case) for case in cases] == [*answers.values()]


def test_translate_rejects_an_interval_whose_groups_re_would_change():
    assert compat.translate(r"^([0-9]+\.){1,4}$", "glibc-extended")
    with pytest.raises(ValueError, match="as often as it can"):
        compat.translate(r"^([0-9]+\.?){1,4}$", "glibc-extended")


def test_a_search_past_stop_does_not_try_each_position(lib):
    buffer, calls = compiled(lib, "^$"), []
    text = "a" * 5000 + "\n\n"
    sys.setprofile(lambda frame, event, _: calls.append(frame.f_code.co_name))
    try:
        found = lib.re_search_2(buffer, text, len(text), "", 0, 0, len(text), None, 10)
    finally:
        sys.setprofile(None)
    assert (found, calls.count("find_within") < 10) == (5001, True)


def test_a_small_nmatch_does_not_hide_a_match_with_a_back_reference():
    preg = glibc.regex_t()
    glibc.regcomp(preg, r"\(a\)\(b\)\2", 0)
    assert glibc.regexec(preg, "abb", 2, [glibc.regmatch_t(), glibc.regmatch_t()], 0) == 0


def test_re_comp_obeys_re_set_syntax(lib):
    matcher = lib.Matcher()
    assert (lib.re_comp("^(foo|bar)$"), lib.re_exec("foo")) == (None, 0)
    assert lib.re_set_syntax(lib.RE_SYNTAX_EGREP) == 0
    assert lib.re_exec("foo") == 0  # What has been compiled stays as it is.
    for api in lib, matcher:
        assert (api.re_comp("^(foo|bar)$"), api.re_exec("foo")) == (None, 1)
    assert lib.re_set_syntax(0) == lib.RE_SYNTAX_EGREP


def test_re_comp_can_ignore_case_in_a_back_reference(lib):
    lib.re_set_syntax(lib.RE_ICASE)
    assert (lib.re_comp(r"\(a\)\1"), lib.re_exec("aA"), lib.re_exec("ab")) == (None, 1, 0)


def test_the_groups_are_those_of_the_first_path(lib, cast):
    buffer, regs = compiled(lib, cast("(a|ab)(c|bcd)(d*)(x)?")), lib.re_registers()
    assert lib.re_search(buffer, cast("-abcd"), 5, 0, 5, regs) == 1
    assert (regs.start, regs.end) == ([1, 1, 2, 5, -1, -1], [5, 2, 5, 5, -1, -1])
    assert (regs.num_regs, buffer.re_nsub) == (6, 4)


@pytest.mark.parametrize("padding", [0, 5000])
@pytest.mark.parametrize("kind", [bytes, bytearray, memoryview])
def test_a_counted_string_can_hold_a_nul(lib, kind, padding):
    text, size = kind(b"-" * padding + b"a\0b"), padding + 3
    for pattern, syntax, found in [
        (b"a.b", 0, padding),
        (b"a.b", lib.RE_DOT_NOT_NULL, -1),
        (b"\0b", 0, padding + 1),
        (b"[^x]b", 0, padding + 1),
        (b"[^\0]b", 0, -1),
        (b"a$", 0, -1),
    ]:
        assert lib.re_search(compiled(lib, pattern, syntax), text, size, 0, size) == found


def test_a_nul_is_not_taken_for_another_character(lib):
    assert lib.re_search(compiled(lib, "\U0010ffff"), "a\0\U0010ffff", 3, 0, 3) == 2
    assert lib.re_search(compiled(lib, "\0"), "a\U0010ffff\0", 3, 0, 3) == 2


@pytest.mark.parametrize(
    ("pattern", "subject", "starts", "ends"),
    [
        ("^(.*)(/|$)", "a/", [0, 0, 1], [2, 1, 2]),
        (r"(\<if\>)|([a-z]+)", "if", [0, -1, 0], [2, -1, 2]),
        (r"(a$)|(a\>)", "a", [0, 0, -1], [1, 1, -1]),
        (r"(a)(\1$|\1(b?))", "aa", [0, 0, 1, 2], [2, 1, 2, 2]),
    ],
)
def test_a_path_that_ends_without_an_assertion_comes_first(lib, pattern, subject, starts, ends):
    """These are the answers of glibc 2.36."""
    regs, size = lib.re_registers(), len(subject)
    for _ in range(2):  # The second call can take the shortcut.
        assert lib.re_search(compiled(lib, pattern), subject, size, 0, size, regs) == 0
        assert (regs.start[:-1], regs.end[:-1]) == (starts, ends)


def test_no_sub_leaves_the_registers_and_pmatch_alone(lib):
    buffer, regs, pmatch = compiled(lib, "(b)", no_sub=1), lib.re_registers(), []
    assert (lib.re_search(buffer, "ab", 2, 0, 2, regs), regs.start) == (1, [])
    assert (lib.regexec(buffer, "ab", 2, pmatch), pmatch) == (0, [])
    assert lib.re_compile_pattern("(b)", 3, buffer) is None  # As in C, this sets it anew.
    assert (buffer.no_sub, lib.re_match(buffer, "b", 1, 0, regs), regs.end) == (0, 1, [1, 1, -1])
    assert (lib.regcomp(buffer, "b", lib.REG_NOSUB), buffer.no_sub) == (0, 1)


@pytest.mark.parametrize(("count", "ends"), [(2, [2, 1, 7, 7, 7]), (4, [2, 1, 2, -1, 7])])
def test_fixed_registers_keep_their_number(lib, count, ends):
    buffer, regs = compiled(lib, "(a)(b)", regs_allocated=lib.REGS_FIXED), lib.re_registers()
    regs.start, regs.end, regs.num_regs = [7] * 5, [7] * 5, count
    assert (lib.re_match(buffer, "ab", 2, 0, regs), regs.num_regs, regs.end) == (2, count, ends)
    regs.num_regs = 6
    with pytest.raises(ValueError, match="num_regs is 6"):
        lib.re_match(buffer, "ab", 2, 0, regs)
    with pytest.raises(ValueError, match="one of the REGS_ constants"):
        buffer.regs_allocated = 3


def test_the_first_search_allocates_the_registers(lib):
    buffer = compiled(lib, "a")
    assert buffer.regs_allocated == lib.REGS_UNALLOCATED == 0
    assert lib.re_match(buffer, "a", 1, 0, lib.re_registers()) == 1
    assert buffer.regs_allocated == lib.REGS_REALLOCATE == 1
    assert (lib.REGS_FIXED, lib.RE_NREGS, lib.RE_DUP_MAX) == (2, 30, 0x7FFF)


def test_a_table_can_be_set_or_changed_after_compiling(lib):
    buffer, table = compiled(lib, "a"), [*range(256)]
    buffer.translate = table
    assert lib.re_match(buffer, "b", 1, 0) == -1
    table[ord("b")] = ord("a")
    assert (lib.re_match(buffer, "b", 1, 0), lib.regexec(buffer, "b")) == (1, 0)


def test_each_number_can_be_an_index(lib):
    class Two:
        def __index__(self):
            return 2

    two = Two()
    assert lib.re_search_2(compiled(lib, "$"), "ab", two, "cd", two, two, two, None, two) == 4
    assert lib.re_match_2(compiled(lib, "c?"), "ab", two, "cd", two, two, None, two) == 0


def test_a_negative_length(lib):
    with pytest.raises(ValueError, match="the length -1 is outside"):
        lib.re_compile_pattern("a", -1, lib.re_pattern_buffer())


def test_a_mapped_file(lib):
    with mmap.mmap(-1, 4) as mapped:
        mapped[:] = b"\0ab\0"
        assert lib.re_search(compiled(lib, b"b"), mapped, 4, 4, -4) == 2


def test_a_backward_search_finds_the_nearest_start(lib):
    buffer, text = compiled(lib, "ab+"), "-ab" * 300 + "-" * 3000
    for start in range(0, len(text), 7):
        assert lib.re_search(buffer, text, len(text), start, -start) == text.rfind(
            "ab", 0, start + 2
        )


@pytest.mark.parametrize(
    "table", [LOWER_CASE, [*LOWER_CASE], LOWER_CASE.decode("latin-1")], ids=type
)
def test_a_translate_table(lib, table, cast):
    buffer = compiled(lib, cast(r"(A)\1[b-c]"), translate=table)
    assert lib.re_match(buffer, cast("aAC"), 3, 0) == 3


def test_sizes_that_glibc_defines(lib):
    buffer = compiled(lib, "b")
    assert [lib.re_search(buffer, "ab", 2, start, 9) for start in (-1, 0, 3)] == [-1, 1, -1]
    assert [lib.re_search(buffer, "ab", size, 0, 9) for size in (-1, 1)] == [-1, -1]
    assert lib.re_search_2(buffer, "a", -1, "b", 1, 0, 2, None, 2) == -2
    assert lib.re_match_2(buffer, None, 0, "b", 1, 0, None, 1) == 1
    assert lib.re_compile_fastmap(buffer) == 0


@pytest.mark.parametrize("stop", [5, 9])
def test_a_stop_past_the_end_is_the_end(lib, stop):
    """These are the answers of glibc 2.36."""
    buffer, regs = compiled(lib, "a*$"), lib.re_registers()
    assert lib.re_search_2(buffer, "aa", 2, "aa", 2, 0, 4, regs, stop) == 0
    assert (regs.end[0], lib.re_match_2(buffer, "aa", 2, "aa", 2, 0, None, stop)) == (4, 4)
    buffer.not_eol = 1
    assert lib.re_search_2(buffer, "aa", 2, "aa", 2, 0, 4, regs, stop) == -1


def test_what_glibc_would_read_past(lib):
    buffer = compiled(lib, "b")
    for call, words in [
        (lambda: lib.re_search(buffer, "ab", 3, 0, 3), "size 3 reaches past"),
        (lambda: lib.re_match_2(buffer, "a", 1, "b", 3, 0, None, 3), "size 3 reaches past"),
        (lambda: lib.re_compile_pattern("ab", 3, buffer), "length 3 is outside"),
        (lambda: setattr(buffer, "translate", b"ab"), "each of the 256"),
        (lambda: lib.re_match(lib.re_pattern_buffer(), "a", 1, 0), "has no pattern"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()
