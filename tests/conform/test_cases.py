"""Faulty case files."""

import json

import pytest

from compat._conform import cases

GOOD = {"name": "n", "pattern": "a", "match": ["a"]}


def document(*entries, **changes):
    clause = {"id": "c", "statement": "s", "cases": [*entries]}
    return json.dumps({"format": 1, "interface": "susv2", "clauses": [clause], **changes})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "line 1"),
        ("[]", "expected an object with 'format'"),
        (document(GOOD, format=2), "cannot read format 2; upgrade"),
        (document(GOOD, interface="perl"), "must be one of"),
        (document(), "clause c: give either 'cases' or the reason"),
        (document(GOOD, GOOD), "'n' is used twice"),
        (document({**GOOD, "mis": ["b"]}), "clause c: case n: unexpected key 'mis'"),
        (document({**GOOD, "match": "a"}), "'match' must be given, as a list"),
        (document({**GOOD, "match": [1]}), "must hold strings"),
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


def test_a_file_with_a_bom(tmp_path):
    (tmp_path / "own.json").write_text(document(GOOD), encoding="utf-8-sig")
    assert cases.load(tmp_path / "own.json")[0].cases[0].id == "susv2/c/n/match-1"
