"""What AWKLIB becomes in Python. spec/awklib.json has the language and the article's examples."""

import io

import pytest

from compat import awklib
from support import run_python


@pytest.fixture(autouse=True)
def _reset():
    awklib.awk_init()


def test_it_works_without_awk_init():
    script = (
        "import sys; from compat import awklib as a; a.getline(sys.stdin); print(a.FIELDS, a.NF)"
    )
    assert run_python("-c", script, stdin=b"a \tb\n").stdout.strip() == b"['a \\tb', 'a', 'b'] 2"


def test_results_are_of_the_subjects_kind(cast):
    fields = ["stale"] * 5
    assert awklib.split(cast("a:b"), fields, ":") == 2
    assert fields == [cast("a:b"), cast("a"), cast("b")]
    result = awklib.sub("b", r"\351&", cast("abb"))
    assert (result.text, result.count) == (cast("a\xe9bb"), 1)
    assert awklib.match(cast("abc"), "b") == cast("bc")


def test_a_replacement_wider_than_the_subject():
    assert awklib.gsub("b", "€&\U0001f600", "ébé") == ("é€b\U0001f600é", 1)
    assert awklib.gsub("€", "", "a€") == ("a", 1)
    with pytest.raises(TypeError, match="non-ASCII str replacement"):
        awklib.gsub("b", "€", b"abc")


def test_the_buffers_of_the_original_are_no_limits():
    assert awklib.split("x " * 2000, [], " ") == 2000
    assert awklib.match("ab" * 600, "^(" + "ab" * 300 + ")+$") is not None


@pytest.mark.parametrize(
    ("call", "result"),
    [
        (lambda: awklib.makepat("(a"), None),
        (lambda: awklib.setfs("(a"), None),
        (lambda: awklib.match("(a", "(a"), None),
        (lambda: awklib.sub("(a", "x", "(a"), ("(a", 0)),
        (lambda: awklib.gsub("(a", "x", "(a"), ("(a", 0)),
        (lambda: awklib.split("(a", [], "(a"), 0),
    ],
)
def test_a_bad_pattern_gives_the_c_result_and_a_warning(call, result):
    with pytest.warns(RuntimeWarning, match=r"unmatched \(") as caught:
        assert call() == result
    assert [warning.filename for warning in caught] == [__file__]
    assert awklib.FS == "[ \t]+"


def test_the_none_of_a_failed_makepat():
    with pytest.warns(RuntimeWarning, match="makepat did not compile"):
        assert awklib.re_match("a", None) is None


def test_wrong_arguments():
    with pytest.raises(TypeError, match="pat must be a pattern from makepat, not str"):
        awklib.re_match("a", "a")
    with pytest.raises(TypeError, match="a must be a list"):
        awklib.split("a", (), " ")


def test_setfs_returns_fs_pat():
    assert awklib.setfs(",") is awklib.FS_PAT
    assert (awklib.FS, awklib.re_split("a,b", awklib.FIELDS, awklib.FS_PAT)) == (",", 2)


class TestGetline:
    def records(self, contents, nchar=None):
        infile = io.StringIO(contents) if isinstance(contents, str) else io.BytesIO(contents)
        records = []
        while awklib.getline(infile, nchar) != awklib.EOF:
            records.append(awklib.FIELDS.copy())
        return records

    @pytest.mark.parametrize("contents", ["a b\n\nc\n", "a b\r\n\r\nc\r\n", "a b\n\nc"])
    def test_line_ends(self, contents, cast):
        expected = [["a b", "a", "b"], [""], ["c", "c"]]
        assert self.records(cast(contents)) == [[*map(cast, record)] for record in expected]

    def test_nchar_counts_the_newline_and_the_nul_as_fgets_does(self):
        assert [record[0] for record in self.records("abc\nde\nfghi", 4)] == [
            "abc",
            "",
            "de",
            "fgh",
            "i",
        ]

    def test_no_room_for_a_character(self):
        assert (awklib.getline(io.StringIO("a"), 1), awklib.FIELDS) == (0, [""])
        assert awklib.getline(io.StringIO("a"), 0) == awklib.EOF

    def test_the_end_of_the_file_leaves_the_last_record(self):
        self.records("a b\n")
        assert (awklib.NF, awklib.FIELDS[2]) == (2, "b")


class TestEditing:
    def test_a_character_or_its_code(self, cast):
        assert awklib.strccat(cast("a"), ord("b")) == awklib.strccat(cast("a"), "b") == cast("ab")

    def test_a_nul_ends_the_string(self):
        assert (awklib.strcins("abc", 0, 1), awklib.strccat("a", "\0")) == ("a", "a")

    def test_deleting_past_the_end(self):
        assert awklib.strdel("abc", 1, 99) == "a"

    @pytest.mark.parametrize(
        ("call", "message"),
        [
            (lambda: awklib.strins("a", "b", 2), "outside the string"),
            (lambda: awklib.strcdel("a", -1), "outside the string"),
            (lambda: awklib.strdel("a", 0, -1), "cannot delete"),
            (lambda: awklib.strccat("a", "bc"), "one character"),
            (lambda: awklib.strccat(b"a", 256), "does not fit"),
        ],
    )
    def test_what_c_would_have_corrupted(self, call, message):
        with pytest.raises(ValueError, match=message):
            call()
