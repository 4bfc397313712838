"""The answers that the original programs gave."""

import io

import pytest

import compat
from compat import awklib
from support import library, recorded, spans_of


@pytest.mark.parametrize("dialect", ["susv2", "bsd43", "glibc"])
def test_re_comp_and_re_exec(dialect, cast):
    for row in recorded(dialect):
        matcher = library(dialect).Matcher()
        assert matcher.re_comp(cast(row["pattern"])) == row.get("error"), row
        for subject, answer in row.get("runs", ()):
            assert matcher.re_exec(cast(subject)) == answer, (row["pattern"], subject)


@pytest.mark.parametrize("dialect", ["v8", "bsd44"])
def test_regcomp_regexec_and_regsub(dialect, cast):
    api = library(dialect)
    for row in recorded(dialect):
        if "error" in row:
            with pytest.raises(compat.RegexpError) as refusal:
                api.regcomp(cast(row["pattern"]))
            assert refusal.value.msg == row["error"], row
            continue
        prog = api.regcomp(cast(row["pattern"]))
        for subject, spans, replaced in row["runs"]:
            assert api.regexec(prog, cast(subject)) == bool(spans), (row["pattern"], subject)
            assert spans_of(prog) == spans, (row["pattern"], subject)
            if spans:
                assert api.regsub(prog, cast(row["template"])) == cast(replaced), row


def test_bsd44_re_comp_reads_the_language_of_its_regcomp(cast):
    matcher = library("bsd44").Matcher()
    for row in recorded("bsd44"):
        if row["pattern"]:
            assert matcher.re_comp(cast(row["pattern"])) == row.get("error"), row
            for subject, spans, _ in row.get("runs", ()):
                assert matcher.re_exec(cast(subject)) == bool(spans), (row["pattern"], subject)


def test_regdump(cast):
    for row in recorded("v8-regdump"):
        listing = io.StringIO()
        compat.regdump(compat.regcomp(cast(row["pattern"])), listing)
        assert listing.getvalue() == row["dump"], row["pattern"]


def test_awk_match_and_gsub(cast):
    for row in recorded("awk"):
        pattern = cast(row["pattern"])
        for subject, place, replaced, count in row["runs"]:
            found = awklib.match(cast(subject), pattern) is not None
            assert ([awklib.RSTART, awklib.RLENGTH] if found else None) == place, (pattern, subject)
            assert awklib.gsub(pattern, cast("<&>"), cast(subject)) == (cast(replaced), count)
