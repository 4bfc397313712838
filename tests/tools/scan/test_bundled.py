"""Libraries that a program carries."""

import os
import re
import shlex
import shutil
import subprocess

import pytest

from support import DATA

SPENCER = (DATA / "scan" / "spencer_like.c").read_text()
YIGIT = (DATA / "scan" / "yigit_like.c").read_text()


def altered(text, changes):
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize(
    ("changes", "options", "notes"),
    [
        ({}, {}, []),
        ({"Not a working": "It has \\< and ignores case, NSUBEXP 20"}, {}, []),
        ({"== *at": "== tolower(*at)"}, {}, []),
        ({"NSUBEXP 10": "NSUBEXP (20)"}, {"nsubexp": 20}, ["NSUBEXP is 20"]),
        ({"NSUBEXP 10": "NSUBEXP MOST\n#define MOST 0x20"}, {"nsubexp": 32}, ["NSUBEXP is 32"]),
        ({"(prog, string)": "(prog, string, limit)"}, {}, ["regexec also takes `limit`"]),
    ],
)
def test_only_what_reading_shows_is_noted(scan, tmp_path, changes, options, notes):
    report = scan(lib__c=altered(SPENCER, changes), main__c="main() { regcomp(p); }")
    (library,), (advice,) = report["bundled"], report["advice"]
    assert (library["family"], library["alterations"]) == ("spencer", notes)
    assert (advice["module"], advice["options"]) == ("compat.v8", options)
    assert "perhaps altered" in advice["evidence"]
    assert library["compare"].startswith("regexp-compat compare ")
    assert str(tmp_path / "lib.c") in library["compare"]


def test_the_command_names_the_file_of_regsub_though_nothing_calls_it(scan):
    substitute = "void regsub(prog, source, dest) regexp *prog; char *source, *dest; { }"
    report = scan(lib__c=SPENCER, sub__c=substitute, main__c="main() { regcomp(p); }")
    assert "sub.c" in report["bundled"][0]["compare"]


def test_a_copy_of_yigits(scan):
    report = scan(lib__c=YIGIT, main__c="main() { re_comp(p); } re_fail(s, c) { exit(1); }")
    (library,), (advice,) = report["bundled"], report["advice"]
    assert (library["family"], advice["module"]) == ("yigit", "compat.yigit")
    assert report["handlers"][0]["function"] == "re_fail"


def test_renamed_functions(scan):
    library = altered(SPENCER, {"regcomp": "TkCompile", "regexec": "TkRun"})
    report = scan(lib__c=library, main__c='main() { TkRun(TkCompile("a"), s); }')
    assert [(call["file"], call["function"], call["interface"]) for call in report["calls"]] == [
        ("main.c", "TkRun", "regexp"),
        ("main.c", "TkCompile", "regexp"),
    ]
    assert report["advice"][0]["import"] == "from compat.v8 import regcomp, regexec"
    assert report["patterns"][0]["pattern"] == "a"


def test_posix_under_the_name_of_a_bundled_copy(scan):
    program = "main() {\n#if POSIX\nregcomp(&r, p, 0);\n#else\nregcomp(p);\n#endif\n}"
    calls = scan(lib__c=SPENCER, main__c=program)["calls"]
    assert [call["interface"] for call in calls] == ["posix", "regexp"]


def test_a_library_in_the_programs_own_file(scan):
    report = scan(all__c=SPENCER + "main() { regexec(regcomp(p), s); }")
    assert (len(report["calls"]), report["bundled"][0]["module"]) == (2, "compat.v8")


def test_a_librarys_own_test_is_no_call(scan):
    test = "#ifdef DEBUG\nmain() { regexec(regcomp(p), s); }\n#endif\n"
    assert scan(lib__c=SPENCER + test)["calls"] == []


def test_a_caller_of_compile_is_no_copy_of_it(scan):
    program = """
        #define GETC() (*sp++)
        #define PEEKC() (*sp)
        #define UNGETC(c) (--sp)
        #include <regexp.h>
        f(c) {
            if (c == '[' || c == '^' || c == '$') compile(p, buffer, end, '/');
            circf = 0; locs = loc1 = loc2;
        }
    """
    report = scan(ed__c=program)
    assert (report["bundled"], report["advice"][0]["module"]) == ([], "compat.sysv")


def test_a_name_and_a_comment_prove_nothing(scan):
    assert scan(regexp__c="/* Henry Spencer's regcomp */ int f() { return '['; }")["bundled"] == []


def test_a_library_that_we_do_not_know(scan):
    report = scan(lib__c="re_comp(p) char *p; { return *p == '*'; }", a__c="f() { re_comp(p); }")
    assert [(copy["family"], copy["module"]) for copy in report["bundled"]] == [("other", None)]
    assert "nothing is recommended" in scan(as_json=False)


def test_each_of_several_copies_gets_its_own_files(scan, tmp_path):
    substitute = "void %s(p, from, to) { if (*from == '&') copy(p->endp[0]); }"
    for folder in "a", "b":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "lib.c").write_text(SPENCER)
        (tmp_path / folder / "fill.c").write_text(substitute % f"{folder}_sub")
    copies = scan()["bundled"]
    assert [copy["alterations"] for copy in copies] == [
        [f"it has {x}_sub for regsub"] for x in "ab"
    ]
    assert [shlex.split(copy["compare"])[3] for copy in copies] == [
        str(tmp_path / folder / "fill.c") for folder in "ab"
    ]


@pytest.mark.skipif(os.name != "posix" or not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize("name", ["a b'$(x)", "a\nb", "\x1b[2J'\\"], ids=ascii)
def test_a_shell_reads_the_command_as_the_files_name(scan, tmp_path, name):
    text = scan(as_json=False, **{f"{name}__c": SPENCER})
    words = re.search("regexp-compat compare (.*)", text)[1]
    shown = subprocess.check_output(["bash", "-c", f"printf %s {words}"])
    assert (shown, words.isprintable()) == (os.fsencode(tmp_path / f"{name}.c"), True)
