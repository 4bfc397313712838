import io
import os
import random
import subprocess
import sys

import pytest

import compat
from compat._tools.cli.grep import blocks
from support import run_python
from support.generate import random_pattern, random_subject

TEXT = "abab\ncafé\n\nééx\nnono\n"
DOUBLED = r"^\(..*\)\1$"


@pytest.fixture
def grep(command, tmp_path):
    def run(*args, contents=TEXT.encode()):  # noqa: B008
        (tmp_path / "file").write_bytes(contents)
        return command("grep", *args, "file")

    return run


@pytest.mark.parametrize(
    ("args", "status", "out"),
    [
        ([DOUBLED], 0, "abab\nnono\n"),
        (["-n", DOUBLED], 0, "1:abab\n5:nono\n"),
        (["-c", DOUBLED], 0, "2\n"),
        (["-vn", "[a-z]"], 0, "3:\n"),
        (["x$", "-n"], 0, "4:ééx\n"),
        (["zebra"], 1, ""),
        (["-c", "zebra"], 1, "0\n"),
        (["-c", ""], 0, "5\n"),
        (["-c", "--", "-*x"], 0, "1\n"),
        (["-n", "^é*x"], 0, "4:ééx\n"),
        (["-o", r"é\{2\}.*"], 0, "ééx\n"),
        (["-vc", "-e", "é$", "-e", "©"], 0, "4\n"),
        (["x|f"], 1, ""),
        (["-d", "v8", "x|f"], 0, "café\nééx\n"),
        (["-d", "bsd44", r"\<no"], 0, "nono\n"),
        (["--no-warnings", "-d", "bsd43", r"\(ab\)*"], 1, ""),
        (["-d", "glibc", r"^\(ab\)+$"], 0, "abab\n"),
        (["-d", "awklib", r"\170"], 0, "ééx\n"),
    ],
    ids=str,
)
def test_options(grep, args, status, out):
    assert grep("--no-warnings", *args) == (status, out, "")


SAVED = {
    "no last newline": TEXT[:-1].encode(),
    "BOM": TEXT.encode("utf-8-sig"),
    "CRLF": TEXT.replace("\n", "\r\n").encode(),
    "CR": TEXT.replace("\n", "\r").encode(),
    "UTF-16 and CRLF": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 BE": ("\ufeff" + TEXT).encode("utf-16-be"),
    "UTF-32": TEXT.encode("utf-32"),
}


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(grep, form):
    result = grep("-n", "^[acn]..[béo]$", contents=SAVED[form])
    assert result == (0, "1:abab\n2:café\n5:nono\n", "")


@pytest.mark.parametrize("form", SAVED)
def test_input_that_arrives_a_byte_at_a_time(form):
    class Trickle(io.BytesIO):
        def read(self, _):
            return super().read(1)

    assert b"".join(blocks.text_blocks(Trickle(SAVED[form]), None)) == TEXT.encode()


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_without_a_bom_needs_its_encoding_named(grep, tmp_path, encoding):
    contents = TEXT.encode(encoding)
    status, out, err = grep("abab", contents=contents)
    assert (status, out, "file: it may be UTF-16" in err, "--encoding" in err) == (
        2,
        "",
        True,
        True,
    )
    assert grep("--encoding", encoding, "é$", contents=contents) == (0, "café\n", "")
    assert grep("-ac", "a.b.a", contents=contents) == (0, "1\n", "")
    assert "UTF-16" in grep("-f", "file", contents=contents).err
    with pytest.raises(ValueError, match="file: it may be UTF-16"):
        blocks.read_lines(tmp_path / "file")
    assert "--encoding" in grep("^ж", contents="жди\n".encode(encoding)).err


@pytest.mark.parametrize(
    ("args", "out"),
    [
        (["a$"], "b\0a\n"),
        (["-n", "b"], "1:a\0b\n2:b\0a\n3:\0\0\0bb\n"),
        (["-v", "a"], "\0\0\0bb\n"),
        (["-c", "^.*$"], "3\n"),
        (["-d", "glibc-basic", "a.b"], "a\0b\n"),
        (["--bytes", "-o", "[^a]b"], "\0b\n\0b\n"),
        ([r"\(b\)\1"], "\0\0\0bb\n"),
    ],
    ids=str,
)
def test_the_whole_line_is_searched_past_a_nul(grep, args, out):
    assert grep(*args, contents=b"a\0b\nb\0a\n\0\0\0bb\n") == (0, out, "")


@pytest.mark.parametrize("dialect", ["susv2", "posix", "glibc", "v8"])
def test_a_block_gives_what_each_line_alone_does(grep, dialect, effort):
    rng = random.Random(dialect)
    for _ in range(25 * effort):
        pattern = random_pattern(rng, dialect).replace("\n", "c").replace("c", "é")
        lines = [random_subject(rng).replace("\n", "\0").replace("c", "é") for _ in range(12)]
        compiled, contents = compat.compile(pattern, dialect), "\n".join([*lines, ""]).encode()
        found = [(n, line, [*compiled.finditer(line)]) for n, line in enumerate(lines, 1)]
        expected = {
            "-n": [f"{n}:{line}\n" for n, line, matches in found if matches],
            "-v": [f"{line}\n" for _, line, matches in found if not matches],
            "-o": [f"{match[0]}\n" for _, _, matches in found for match in matches if match[0]],
        }
        for flag, out in expected.items():
            outcome = grep("-d", dialect, "-a", flag, "-e", pattern, contents=contents)
            assert outcome.out == "".join(out), (pattern, flag)


def test_several_patterns_that_each_report_their_own_match(grep):
    patterns = ["-d", "v8", "-e", "a|abc", "-e", "b+|ab", "-e", "x*"]
    assert grep(*patterns, "-on", contents=b"abc bb\n-\nxx\n").out == "1:ab\n1:bb\n3:xx\n"
    assert (
        grep("-d", "posix", "-o", r"\(a*\)\(ab\)*\(b*\)=\1", contents=b"-abab=\n").out == "abab=\n"
    )


def test_line_numbers_and_labels_leave_the_text_alone(command, tmp_path):
    (tmp_path / "%d").write_bytes(b"-\n" * 200_000 + b"%s %%\n")
    assert command("grep", "-Hnv", "-", "%d").out == "%d:200001:%s %%\n"


def test_bytes_that_are_not_utf_8_pass_through(grep):
    assert grep("^caf.$", contents=TEXT.encode("latin-1")) == (0, "caf\udce9\n", "")


def test_an_encoding_that_has_no_mark(grep):
    status, _, err = grep("é$", contents=TEXT.encode("cp1252"))
    assert (status, "--encoding" in err) == (1, True)
    assert grep("--encoding", "cp1252", "é$", contents=TEXT.encode("cp1252")) == (0, "café\n", "")
    assert grep("--encoding", "utf-16", "é$", contents=TEXT.encode("utf-16-le")).out == "café\n"


def test_bytes_mode_sees_what_c_would(grep):
    assert grep("--bytes", "^caf..$").out == "café\n"
    assert grep("--bytes", "b$", contents=SAVED["CRLF"]).status == 1
    assert grep("--bytes", "b.$", contents=SAVED["CRLF"]).out == "abab\r\n"
    assert grep("--bytes", "^a", contents=SAVED["BOM"]).status == 1


def test_lines_longer_than_a_read(grep):
    contents = (b"x" * 100_000 + b"y\r\n") * 3
    assert grep("-c", "^x*y$", contents=contents).out == "3\n"


@pytest.mark.parametrize("contents", [b"", b"\xef\xbb\xbf"])
def test_an_empty_file_has_no_lines(grep, contents):
    assert grep("-c", "", contents=contents) == (1, "0\n", "")


def test_a_missing_file_is_reported_and_the_others_are_searched(grep):
    status, out, err = grep("-n", "x", "missing", ".")
    assert (status, out) == (2, "file:4:ééx\n")
    assert err.startswith("regexp-compat: missing: No such file or directory\nregexp-compat: .: ")


@pytest.mark.parametrize("mode", [[], ["--bytes"]])
def test_a_bad_pattern_gets_a_caret(grep, mode):
    assert grep(*mode, "日\t[a") == (2, "", "regexp-compat: missing ]\n  日\\t[a\n      ^\n")


@pytest.mark.parametrize("args", [["--encoding", "rot13"], ["-d", "perl"], ["--unknown"]])
def test_misuse(grep, args):
    status, _, err = grep("a", *args)
    assert (status, args[-1] in err) == (2, True)


def test_a_line_that_takes_too_much_work(grep):
    compat.set_match_limits(steps=1000)
    status, out, err = grep(r"^\(a*\)\(a*\)\(a*\)\1\2\3$", contents=b"a" * 301 + b"\naa\n")
    assert (status, out, "file:1: gave up" in err) == (2, "aa\n", True)


def test_standard_input():
    child = run_python("-m", "compat", "grep", DOUBLED, stdin=TEXT.encode())
    assert (child.returncode, child.stdout, child.stderr) == (0, b"abab\nnono\n", b"")


@pytest.mark.skipif(os.name == "nt", reason="Windows has code pages, and ignores LC_ALL")
def test_in_the_c_locale():
    environment = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONIOENCODING": ""}
    child = run_python("-m", "compat", "grep", "[èé]$", stdin=TEXT.encode(), env=environment)
    assert child.stdout == "café\n".encode()


def test_it_streams_and_stops_quietly_on_a_closed_pipe(tmp_path):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    arguments = [sys.executable, "-m", "compat", "grep", "a"]
    with subprocess.Popen(arguments, bufsize=0, cwd=tmp_path, **pipes) as child:
        child.stdin.write(b"a\n")
        assert child.stdout.readline() == b"a\n"
        child.stdout.close()
        child.stdin.write(b"a\n")
        assert (child.wait(), child.stderr.read()) == (0, b"")


@pytest.mark.parametrize(
    ("args", "warns"),
    [
        (["-d", "posix-extended", "[[:alpha:]]+"], True),
        (["-d", "glibc", r"\w"], True),
        (["-d", "bsd44", r"\<c"], True),
        (["-i", "c"], True),
        (["-i", "--bytes", "c"], False),
        (["-i", "--no-warnings", "c"], False),
        (["-d", "posix", "[[:digit:]]"], False),
        (["-d", "glibc", r"^[a-z]\\w"], False),
    ],
)
def test_one_warning_where_the_c_locale_meets_other_letters(command, tmp_path, args, warns):
    (tmp_path / "french").write_text("école\n", "utf-8")
    (tmp_path / "plain").write_text("cole\n")
    assert command("grep", *args, "french", "french").err.count("not all ASCII") == int(warns)
    assert command("grep", *args, "plain").err == ""
