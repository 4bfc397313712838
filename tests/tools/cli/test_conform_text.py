"""conform's report is short, and says enough to find the fault."""

import json
import re

import pytest

GLIBC = "conform", "--interface", "susv2", "--module", "compat.glibc"


def test_failures_come_first_with_one_case_for_each_clause(command):
    status, out, _ = command(*GLIBC)
    headings = re.findall(r"(?m)^(FAILED|DIFFERED) clause (\S+)", out)
    kinds, clauses = zip(*headings, strict=True)
    assert (status, len(out.splitlines()) <= 120) == (1, True)
    assert (kinds[0], kinds[-1], [*kinds]) == ("FAILED", "DIFFERED", sorted(kinds, reverse=True))
    assert len({*clauses}) == len(clauses) == out.count("expected:")


def test_the_table_needs_verbose(command):
    plain, verbose = (command("conform", "--clause", "v8/regcomp", *v).out for v in ([], ["-v"]))
    assert (len(plain.splitlines()), verbose.endswith(plain)) == (2, True)
    assert re.search(r"(?m)^v8 +regcomp.free +not testable: ", verbose)


@pytest.fixture
def own(command, tmp_path):
    """Run a file with one clause, whose statement is long, and return the report."""

    def run(entries, *options):
        clause = {"id": "c", "where": "page 9", "statement": "word " * 40, "cases": entries}
        document = {"format": 1, "interface": "susv2", "clauses": [clause]}
        (tmp_path / "own").write_text(json.dumps(document))
        return command("conform", "--spec", "own", *options).out

    return run


WRONG = [
    {"name": "guess", "pattern": "a", "match": [""], "interpretation": "a guess"},
    {"name": "long", "pattern": "abc", "match": ["xyz"]},
    {"name": "short", "pattern": "a", "match": ["x"]},
    {"name": "bad", "pattern": "[a very long pattern that the library rejects", "miss": ["", "x"]},
]


def test_a_clause_shows_its_statement_its_place_and_its_shortest_failure(own):
    assert own(WRONG).splitlines()[:8] == [
        "FAILED clause susv2/c (page 9)",
        "  " + "word " * 40,
        "  susv2/c/short/match-1",
        '    re_comp("a")',
        '    re_exec("x")',
        "    expected: 1",
        "    got:      0",
        "  and 3 more failed, 1 more differed",
    ]


def test_naming_the_clause_shows_every_case_and_none_twice(own):
    out = own(WRONG, "--clause", "c")
    assert (out.count("susv2/c/"), out.count("expected:"), "more" in out) == (5, 4, False)


def test_a_long_case_is_shortened_unless_it_is_named(own):
    calls = [["re_comp", ["a"], None], *[["re_exec", ["a"], 1]] * 99, ["re_exec", ["x" * 999], 1]]
    entries = [{"name": "n", "calls": calls}]
    short, whole = own(entries), own(entries, "--case", "*/n")
    assert (len(short) < 1000, "... 93 calls ..." in short) == (True, True)
    assert (whole.count("re_exec"), "x" * 999 in whole) == (100, True)


@pytest.mark.parametrize(
    "port",
    [
        "raise OSError(TEXT)",
        "def re_comp(p): raise OSError(TEXT)",
        "def re_comp(p): raise SystemExit(TEXT)",
        "def re_comp(p): print(TEXT); return TEXT",
    ],
)
def test_a_targets_text_cannot_control_the_terminal(command, tmp_path, port):
    (tmp_path / "port.py").write_text(f"TEXT = '\\x1b[2J\\x07'\nre_exec = len\n{port}")
    _, out, err = command(*GLIBC[:-1], "port", "--case", "*/1.1/digit/match-1")
    assert r"\x1b[2J\x07" in out + err
    assert (out + err).replace("\n", "").isprintable()
