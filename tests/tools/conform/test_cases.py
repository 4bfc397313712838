"""Faulty case files."""

import json

import pytest

from compat._tools.conform import cases

GOOD = {"name": "n", "pattern": "a", "match": ["a"]}


def document(*entries, **changes):
    clause = {"id": "c", "statement": "s", "cases": [*entries]}
    return json.dumps({"format": 1, "interface": "susv2", "clauses": [clause], **changes})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not valid JSON.*line 1"),
        (document(GOOD, format="1"), "'format' must be given, as a whole number"),
        ("[]", "expected an object with 'format'"),
        (document(GOOD, format=4), "cannot read format 4; upgrade"),
        (document(GOOD, interface="perl"), "must be one of"),
        (document(), "clause c: give either 'cases' or the reason"),
        (document(GOOD, GOOD), "'n' is used twice"),
        (document({**GOOD, "mis": ["b"]}), "clause c: case n: unexpected key 'mis'"),
        (document({**GOOD, "match": "a"}), "'match' must be given, as a list"),
        (document({**GOOD, "match": [1]}), "must contain strings"),
        (document({**GOOD, "spans": {"a": [[0, 1]]}}), "susv2 cannot report the spans"),
        (document({**GOOD, "calls": []}), "unexpected key 'match'"),
        (document({"name": "n", "pattern": "a"}), "it expects nothing"),
        (document({"name": "n", "calls": [["re_comp", "a", None]]}), "a call is"),
    ],
)
def test_the_message_names_the_file_and_the_fault(tmp_path, text, message):
    (tmp_path / "own.json").write_text(text)
    with pytest.raises(ValueError, match=rf"own\.json: .*{message}"):
        cases.load(tmp_path / "own.json")


COMPILE = ["regcomp", ["p", "a"], True]


@pytest.mark.parametrize(
    ("interface", "call", "message"),
    [
        ("v8", ["regexc", ["p", "a"], 1], "v8 has no call 'regexc'"),
        ("susv2", COMPILE, "susv2 has no call 'regcomp'"),
        ("v8", ["regexec", ["a"], 1], "takes 2 argument"),
        ("v8", ["regexec", ["p", 5], 1], "takes a string or null, not 5"),
        ("v8", ["regexec", ["q", "a"], 1], "names the prog 'q' before"),
        ("v8", ["regexec", ["p", "a"], "1"], 'gives 1 or 0, never "1"'),
        ("v8", ["regexec", ["p", "a"], {"any": "string"}], "gives 1 or 0"),
        ("v8", ["regsub", ["p", "a"], {"any": "text"}], "gives a string or null"),
        ("v8", ["spans", ["p", 2], [[0, 1]]], "2 pair"),
        ("v8", ["spans", ["p", 1], [0]], r"a list of \[start, end\]"),
        ("v8", ["global", ["NSUBEX"], 10], "is it NSUBEXP"),
        ("awklib", ["global", ["rstart"], 0], "is it RSTART"),
        ("awklib", ["gsub", ["a", "b", "a"], "b"], r"gives \[text, count\]"),
        ("awklib", ["strdel", ["a", "0", 1], ""], "a whole number"),
    ],
)
def test_a_call_that_is_not_in_the_protocol(tmp_path, interface, call, message):
    entry = {"name": "n", "calls": [COMPILE, call] if interface == "v8" else [call]}
    (tmp_path / "own.json").write_text(document(entry, interface=interface))
    with pytest.raises(ValueError, match=f"clause c: case n: .*{message}"):
        cases.load(tmp_path / "own.json")


def test_a_global_of_the_targets_own(tmp_path):
    entry = {"name": "n", "calls": [["global", ["MAGIC"], 156]]}
    (tmp_path / "own.json").write_text(document(entry, interface="v8"))
    assert len(cases.load(tmp_path / "own.json")[0].cases) == 1


def test_a_file_with_a_bom(tmp_path):
    (tmp_path / "own.json").write_text(document(GOOD), encoding="utf-8-sig")
    assert cases.load(tmp_path / "own.json")[0].cases[0].id == "susv2/c/n/match-1"
