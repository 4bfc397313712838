"""compare finds each single change to a library, and finds none where there is none."""

import subprocess

import pytest

from support.c_library import DIALECTS, RUN_ONCE, cc, front, needs_cc

pytestmark = [*RUN_ONCE, needs_cc]

NINE = "(a)(b)(c)(d)(e)(f)(g)(h)(i)"
ED_NINE = NINE.replace("(", r"\(").replace(")", r"\)")
LONG = "a" * 300

# Each with its witness: the words for which the front's main prints something else.
MUTANTS = {
    "re_comp": {
        "FOLDS_CASE": ["a", "A"],
        "SEVEN_BITS": ["a", b"\xe1"],
        "TAB_ESCAPE": [r"\t", "\t"],
        "DIGIT_CLASS": [r"\d", "1"],
        "HEX_ESCAPE": [r"\x41", "A"],
        "OCTAL_ESCAPE": [r"\060", "0"],
        "CLASS_NAMES": ["[[:digit:]]", "1"],
        "BANG_NEGATES": ["[!a]", "b"],
        "BACKSLASH_QUOTES_IN_SET": [r"[\a]", "\\"],
        "DOLLAR_BEFORE_CR_LF": ["a$", "a\r\n"],
        "CARET_ANYWHERE": ["a^", "a^"],
        "PLUS_REPEATS": ["a+", "a"],
        "STAR_STOPS_AT_127": ["^a*$", LONG],
        "FIVE_GROUPS": [ED_NINE, "a"],
        "GROUPS_NEST_TWO_DEEP": [r"\(\(\(a\)\)\)", "a"],
        "REFERENCE_FAILS": [r"\(a\)\1", "aa"],
        "REFERENCE_REPEATS_ONCE": [r"^\(a\)\1*$", "aaa"],
        "REFERENCE_IGNORES_CASE": [r"\(a\)\1", "aA"],
        "EMPTY_REFERENCE_FAILS": [r"\(b*\)\1", "a"],
        "REFERENCES_END_AT_5": [ED_NINE + r"\6", "abcdefghif"],
        "PATTERN_CUT_AT_64": [LONG, LONG[:99]],
        "SUBJECT_CUT_AT_80": ["z", LONG + "z"],
        "SUBJECT_CUT_AT_255": ["z", LONG + "z"],
        "EMPTY_PATTERN_MATCHES_ALL": ["", "a"],
    },
    "regexp": {
        "NEWLINE_ESCAPE": [r"\n", "\n"],
        "WORD_EDGES": [r"\<a", "a"],
        "DOT_SKIPS_HIGH_BYTES": [".", b"\xe9"],
        "QUOTED_BRACE_REFUSED": [r"\{", "{"],
        "LONE_BRACKET_REFUSED": ["]", "]"],
        "TAKES_LAST_BACKSLASH": ["a\\", "a\\"],
        "DOLLAR_BEFORE_LAST_NEWLINE": ["a$", "a\n"],
        "QUESTION_IS_PLAIN": ["a?", "a"],
        "STAR_IS_LAZY": ["a*", "a"],
        "LAST_BRANCH_WINS": ["a|ab", "ab"],
        "REPEATED_GROUP_KEEPS_FIRST": ["(.)*", "ab"],
        "GROUP_REPEATS_100_TIMES": ["(a)*", LONG],
        "PATTERN_CUT_AT_255": [LONG, LONG],
        "TEMPLATE_HAS_NO_QUOTES": ["a", "a", r"\&"],
        "TEMPLATE_TAKES_DOLLAR": ["(a)", "a", "$1"],
        "AMPERSAND_IS_PLAIN": ["a", "a"],
        "NINTH_GROUP_LOST": [NINE, "abcdefghi"],
    },
    "step": {
        "ADVANCE_SEARCHES": ["a", "ba"],
        "LOC2_ONE_SHORT": ["abc", "abc"],
        "NINTH_GROUP_LOST": [ED_NINE, "abcdefghi"],
        "INTERVAL_TAKES_ONE_MORE": [r"a\{2\}", "aaa"],
        "COUNTS_END_AT_99": [r"a\{100\}", "a"],
        "STAR_GIVES_NOTHING_BACK": ["a*a", "aa"],
        "RANGE_LACKS_ITS_END": ["[a-c]", "c"],
        "CARET_AT_LINES": ["^a", "\na"],
        "SET_SKIPS_NEWLINE": ["[^a]", "\n"],
        "NO_MATCH_AT_THE_END": ["$", "a"],
        "REFERENCE_REPEATS_ONCE": [r"\(a\)\1*", "aaa"],
    },
    "regcmp": {
        "LOC1_NOT_SET": ["a", "bba"],
        "RETURNS_END_AT_5": ["(a)$6", "a"],
        "PLUS_IS_PLAIN": ["a+", "a"],
        "BRACKET_ENDS_SET_AT_ONCE": ["[]a]", "a"],
        "DOT_SKIPS_NEWLINE": [".", "\n"],
        "INTERVAL_TAKES_ONE_MORE": ["a{2}", "aaa"],
        "SPACE_CLASS": [r"\s", " "],
        "FIVE_GROUPS": [NINE, "a"],
        "SUBJECT_CUT_AT_255": ["z", LONG + "z"],
    },
    "posix": {
        "REPEATED_GROUP_UNSET": ["(a)*", "aa"],
        "GROUPS_BY_FIRST_PATH": ["(a|ab)(c|bcd)?.*", "abcd"],
        "FIRST_BRANCH_WINS": ["a|ab", "ab"],
        "NOTBOL_IGNORED": ["^a", "a", "^"],
        "NOTEOL_IGNORED": ["a$", "a", "$"],
        "ICASE_IGNORED": ["a", "A", "i"],
        "NEWLINE_IGNORED": ["^a", "\na", "n"],
        "DOLLAR_AT_LINES": ["a$", "a\n"],
        "XDIGIT_LACKS_CAPITALS": ["[[:xdigit:]]", "A"],
        "UNDERSCORE_PARTS_WORDS": ["[[:<:]]a", "_a"],
        "WORD_BOUNDARY": [r"\ba", "a"],
        "GROUP_REPEATS_100_TIMES": ["(a)*", LONG],
    },
}
QUICK = {
    "re_comp": "REFERENCE_FAILS",
    "regexp": "GROUP_REPEATS_100_TIMES",
    "step": "ADVANCE_SEARCHES",
    "regcmp": "RETURNS_END_AT_5",
    "posix": "REPEATED_GROUP_UNSET",
}

# These show every span and returned text, so glue that reports one wrongly fails as a control.
CONTROLS = {
    "re_comp": r"\(b\)c*\1",
    "regexp": "(b+)(c*)",
    "step": r"\(bb*\)\(c*\)",
    "regcmp": "(b+)$0(c*)$1",
    "posix": "(b+)(c*)",
}


@pytest.mark.parametrize(
    "interface",
    [
        "step",
        "regcmp",
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("re_comp", "regexp", "posix")),
    ],
)
def test_a_mutant_differs_on_its_witness_and_the_library_does_not(compare, interface):
    pattern, subject = MUTANTS[interface][QUICK[interface]]
    data = {"patterns": f"{pattern}\n{CONTROLS[interface]}", "subjects": f"{subject}\nabbccbd"}
    statuses = [
        compare(*front(interface, mutation), "-d", DIALECTS[interface], **data)[0]
        for mutation in ("NO_MUTATION", QUICK[interface])
    ]
    assert statuses == [0, 1]


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stock")
    return {name: cc(folder / name, "-DWITNESS", *front(name)) for name in MUTANTS}


@pytest.mark.parametrize("interface", MUTANTS)
@pytest.mark.slow
def test_the_library_itself_shows_no_difference(compare, interface):
    status, report = compare(*front(interface), "-d", DIALECTS[interface])
    assert (status, report["calls"] > 50_000, report["limits"]) == (0, True, [])


@pytest.mark.parametrize(
    ("interface", "mutation"),
    [
        pytest.param(
            name, mutation, marks=() if QUICK[name] == mutation else pytest.mark.exhaustive
        )
        for name, mutations in MUTANTS.items()
        for mutation in mutations
    ],
)
@pytest.mark.slow
def test_each_mutant_is_caught(compare, stock, tmp_path, interface, mutation):
    mutant = cc(tmp_path / "mutant", "-DWITNESS", *front(interface, mutation))
    before, after = (
        subprocess.run([program, *MUTANTS[interface][mutation]], capture_output=True).stdout
        for program in (stock[interface], mutant)
    )
    assert before != after
    status, report = compare(*front(interface, mutation), "-d", DIALECTS[interface])
    assert (status, bool(report["fits"][0]["examples"])) == (1, True)
