"""Trees as they have come down to us."""

import gzip
import os
import re

import pytest

SOURCE = '/* caf\xe9 */\n\f\nmain(n, v)\nchar **v;\n{\n\tre_comp("\xe9");\n}\n'
needs_links = pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(scan, encoding, newline):
    patterns = scan(A__C=SOURCE.replace("\n", newline).encode(encoding))["patterns"]
    assert [(found["line"], found["pattern"]) for found in patterns] == [(6, "\xe9")]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a__y", "%%\nrule : '{' WORD '\"'\n{ re_comp($2); } ;\n"),
        ("a__l", '%%\n"/*"[^"]* ;\n[a-z]+ { re_comp(yytext); }\n'),
        ("a__c", "#if 0\nit's \"open {\n#else /* */ \nf() { re_comp(p); }\n#endif"),
        ("a__c", '#include "missing.h"\n#endif\nf() { re_comp(p); /* never closed'),
    ],
)
def test_text_that_would_stop_a_compiler(scan, name, text):
    line = text[: text.index("re_comp")].count("\n") + 1
    assert [call["line"] for call in scan(**{name: text})["calls"]] == [line]


@needs_links
def test_binaries_pipes_and_links_that_loop(scan, tmp_path):
    (tmp_path / "self.c").symlink_to("self.c")
    (tmp_path / "up").symlink_to(".")
    (tmp_path / "again.c").symlink_to("b.c")
    os.mkfifo(tmp_path / "pipe.c")
    report = scan(b__c=SOURCE, core__c=b"\0\1\2\0" * 100 + SOURCE.encode())
    assert [call["file"] for call in report["calls"]] == ["b.c"]
    assert sorted(passed["file"] for passed in report["not_read"]) == ["core.c", "pipe.c", "self.c"]


@needs_links
def test_a_file_that_cannot_be_read_is_named_and_the_rest_are_read(scan, tmp_path):
    (tmp_path / "a.c").symlink_to("gone")
    report = scan(status=2, b__c=SOURCE)
    assert ([passed["file"] for passed in report["not_read"]], len(report["calls"])) == (["a.c"], 1)


@needs_links
def test_no_control_code_reaches_the_terminal(scan):
    source = 'f() {\n#if A\x1b[2J\nre_comp("\\033[2J\x9b\x07");\n#else\nregcmp(p, 0);\n#endif\n}'
    text = scan(as_json=False, **{"\x1b]0;x\x07__c": source})
    assert "[2J" in text
    assert text.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.c", 'f() { re_comp("a"); }\n' + "\0" * 500),
        ("a.c", '// why\rf() { re_comp("a"); }\r\n'),
        ("A.C;1", 'f() { re_comp("a"); }\r\n\x1a\x01\x02"{'),
        ("a.c", '??=if 0\nre_comp("b");\n??=endif\nf() ??< re_comp("a"); ??>\n'),
        ("a.h.in", 'f() { re_comp("a"); }'),
        ("a.hxx", 'f() { re_comp("a"); }'),
    ],
)
def test_old_files(scan, name, text):
    report = scan(**{name: text})
    assert ([found["pattern"] for found in report["patterns"]], report["not_read"]) == (["a"], [])


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.c.gz", gzip.compress(SOURCE.encode())),
        ("a.c", b"\x1f\x9d\x90" + SOURCE.encode()),
        ("old", bytes(257) + b"ustar" + SOURCE.encode()),
        ("A.ZIP", b"PK\3\4" + SOURCE.encode()),
        ("a.c,v", "head\t1.1;\naccess;\n" + SOURCE),
        ("part01", "# This is a shell archive\nsed 's/^X//' > a.c << END\n" + SOURCE),
    ],
    ids=["gzip", "compress", "tar", "zip", "RCS", "shar"],
)
def test_a_packed_file_is_named_and_never_read_as_c(scan, name, data):
    report = scan(**{name: data})
    (passed,) = report["not_read"]
    assert (report["calls"], passed["file"], "unpack it first" in passed["reason"]) == (
        [],
        name,
        True,
    )
    assert "Found no call" not in scan(as_json=False)


def test_no_command_is_advised_that_would_overwrite_a_file(scan):
    text = scan(as_json=False, main__c=SOURCE, main__c__gz=gzip.compress(b""), recorder__c="")
    assert re.findall(r"> (\S+)", text) == ["recorder2.c"]


@pytest.mark.parametrize(
    ("data", "status", "reason"),
    [
        (SOURCE.encode("utf-16-be"), 0, "If it is UTF-16, convert it"),
        (SOURCE.encode("utf-16")[:-1], 2, "not valid utf-16-le"),
    ],
    ids=["no mark", "cut short"],
)
def test_an_encoding_is_never_guessed(scan, data, status, reason):
    report = scan(status=status, a__c=data)
    assert (report["calls"], reason in report["not_read"][0]["reason"]) == ([], True)


def test_one_odd_byte_does_not_change_how_the_rest_is_read(scan):
    report = scan(a__c=b"f() {\xa0" + 're_comp("\u65e5"); }'.encode())
    assert report["patterns"][0]["pattern"] == "\u65e5"


def test_a_script_that_only_writes_a_file_is_no_archive(scan):
    assert scan(Configure="#!/bin/sh\nshar=''\ncat >try.c <<EOF\n")["not_read"] == []


def test_an_empty_folder(scan):
    assert scan(as_json=False).startswith("Read 0 C files. Found no call")


@pytest.mark.once
@pytest.mark.with_native
@pytest.mark.parametrize(
    "unit",
    [
        "regex(a, b);",
        '#ifdef A\n#define P "p"\n#endif\n',
        "re_comp(",
        "/* ",
        "'\"\\",
        "f(a) int a;",
        "{",
        "#if A\n",
        "regcomp(a) { '['; }\n",
    ],
)
@pytest.mark.slow
def test_input_on_which_a_quadratic_reader_would_never_finish(scan, unit):
    report = scan(a__c='f() { re_comp("a"); }\n' + unit * 50_000)
    assert report["patterns"][0]["pattern"] == "a"
