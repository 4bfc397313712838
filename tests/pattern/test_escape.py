import random
import string

import pytest

import compat
from compat import bsd43, glibc, posix, susv2, sysv, v8, yigit
from compat._syntax.languages import PARSERS
from support.generate import GRAMMARS

CHARACTERS = string.punctuation * 2 + "\\\\\\{}<>ntxdcwb019 \n\t\0é"
ALTERED = {
    "swapped parentheses": (v8, {"spellings": {r"\(": "(", r"\)": ")", "(": r"\(", ")": r"\)"}}),
    "both parentheses": (v8, {"spellings": {r"\(": "(", r"\)": ")", r"\|": "|", r"\.": "[0-9]"}}),
    "nomagic": (bsd43, {"spellings": {".": r"\.", r"\.": ".", "*": r"\*", r"\*": "*"}}),
    "wildcards": (yigit, {"spellings": {"?": ".", "#": "[0-9]", "n": "[a-z]", r"\n": "\n"}}),
    "rejected tokens": (susv2, {"spellings": {"%": None, r"\%": None, "\\\\": None}}),
    "quoting in sets": (v8, {"spellings": {r"\^": r"\b"}, "backslash_quotes_in_sets": True}),
    "numbers": (v8, {"spellings": {r"\^": None, r"\x": "hex"}}),
    "collating element": (posix, {"spellings": {r"\^": None}}),
    "a leading star is dropped": (v8, {"drops_leading_dot_star": True}),
    "another language": (susv2, {"dialect": "posix-extended"}),
    "edges": (sysv, {"edges": {"<": "^w -w", r"\<": "w- w$"}}),
    "gnu": (glibc, {"spellings": {"{": "{", "}": "}", r"\d": "[0-9]"}}),
}


def check_round_trips(dialect, cast, effort):
    rng = random.Random(0)
    texts = ["".join(rng.choices(CHARACTERS, k=rng.randrange(6))) for _ in range(60 * effort)]
    for text in "", *sorted({*CHARACTERS}), *texts:
        cut = rng.randrange(len(text) + 1)
        halves = [compat.escape(cast(half), dialect) for half in (text[:cut], text[cut:])]
        for pattern in compat.escape(cast(text), dialect), halves[0] + halves[1]:
            compiled = compat.compile(pattern, dialect)
            assert (compiled.groups, bool(compiled.fullmatch(cast(text)))) == (0, True), pattern
            subject = cast(f"A{text[1:]}Z{text[:-1]}5{text}{text[-1:]}Z")
            start = subject.find(cast(text))
            assert compiled.search(subject).span() == (start, start + len(text)), pattern


@pytest.mark.parametrize("dialect", PARSERS)
def test_it_round_trips(dialect, cast, effort):
    check_round_trips(dialect, cast, effort)


@pytest.mark.parametrize("name", ALTERED)
def test_it_round_trips_in_an_altered_module(name, effort):
    module, alterations = ALTERED[name]
    check_round_trips(compat.altered(module, **alterations), str, effort)


@pytest.mark.parametrize("dialect", PARSERS)
def test_it_can_stand_in_a_group(dialect):
    opening, closing = GRAMMARS[dialect].parentheses
    for text in "^a$", "*", "$0", "{2}", "+?":
        escaped = compat.escape(text, dialect)
        compiled = compat.compile(opening + escaped + closing + escaped, dialect)
        assert compiled.fullmatch(text + text)[1] == text


def test_only_special_characters_change():
    assert compat.escape("main(int n[]) + 1", "bsd43") == r"main(int n\[]) + 1"
    assert compat.escape(bytearray(b"(a+b)"), v8) == rb"\(a\+b\)"


def test_a_character_that_the_dialect_cannot_write():
    copy = compat.altered(v8, spellings={r"\^": None})
    assert compat.escape("a.", copy) == r"a\."
    with pytest.raises(ValueError, match=r"no way to write a literal '\^'"):
        compat.escape("a^", copy)
