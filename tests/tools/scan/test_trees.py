"""Small trees, each modelled on a real program that is easy to misread."""

import json

import pytest

from compat._tools.cli.main import main
from support import DATA


@pytest.fixture
def report(tree, capsys):
    assert main(["scan", "--json", str(DATA / "scan" / "trees" / tree)]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("tree", "interfaces", "modules"),
    [
        ("argument-named-regexp", {"re_comp"}, [None]),
        ("posix-fallback", {"posix"}, ["compat.posix"]),
        ("tcl-and-pcre", {"tcl", "pcre"}, ["compat.v8", None]),
        ("unused-argument", {"regexp"}, ["compat.v8"]),
        ("set-syntax", {"re_comp", "gnu"}, ["compat.glibc"]),
        ("plan9", {"plan9"}, [None]),
        ("plan9-as-v8", {"plan9"}, [None]),
        ("prefixed-gnu-calls", {"gnu"}, ["compat.glibc"]),
        ("regexpr", {"regexpr"}, ["compat.regexpr"]),
    ],
)
def test_the_interface_and_the_module(report, interfaces, modules):
    assert {call["interface"] for call in report["calls"]} == interfaces
    assert [*dict.fromkeys(advice["module"] for advice in report["advice"])] == modules


@pytest.mark.parametrize("tree", ["static-macro"])
def test_a_macro_for_static(report):
    assert {call["function"] for call in report["calls"]} == {"my_regcomp", "my_regexec"}


@pytest.mark.parametrize("tree", ["folds-by-macro", "false-features", "general-handler"])
def test_nothing_is_claimed_that_only_running_can_show(report):
    (library,) = report["bundled"]
    assert (library["options"], report["handlers"]) == ({}, [])
    assert library["compare"].startswith("regexp-compat compare ")


@pytest.mark.parametrize("tree", ["const-nsubexp"])
def test_a_constant_for_nsubexp(report):
    assert report["advice"][0]["options"] == {"nsubexp": 32}


@pytest.mark.parametrize("tree", ["compressed", "shell-archive"])
def test_packed_files(report):
    (passed,) = report["not_read"]
    assert ("unpack it" in passed["reason"], report["patterns"]) == (True, [])


@pytest.mark.parametrize("tree", ["nul-padded", "trigraphs", "cr-lines"])
def test_old_files(report):
    assert [found["pattern"] for found in report["patterns"]] == ["^[0-9]+$", "abcd*"]


@pytest.mark.parametrize(
    ("tree", "conditions"),
    [
        (
            "fallback-branch-recommended",
            {
                "posix": ["defined(HAVE_REGEXEC)"],
                "regcmp": ["!defined(HAVE_REGEXEC) && defined(HAVE_REGEX)"],
                "re_comp": ["!defined(HAVE_REGEXEC) && !defined(HAVE_REGEX)"],
            },
        ),
        ("branches-that-are-not", {"re_comp": [], "posix": [], "gnu": ["defined(FOLD)"]}),
    ],
)
def test_each_branch_has_its_import(report, conditions):
    assert {advice["interface"]: advice["conditions"] for advice in report["advice"]} == conditions


@pytest.mark.parametrize("tree", ["bundled-pcre-hidden"])
def test_a_librarys_own_test_program_is_no_caller(report):
    assert {(call["file"], call["interface"]) for call in report["calls"]} == {("app.c", "pcre")}
    assert [advice["import"] for advice in report["advice"]] == [None]


@pytest.mark.parametrize("tree", ["method-of-same-name"])
def test_another_classs_argument_is_no_pattern(report):
    assert (report["patterns"], len(report["run_time_patterns"])) == ([], 1)


@pytest.mark.parametrize("tree", ["sysv-odd-peekc"])
def test_the_programs_own_macros_are_warned_of(report):
    (warning,) = report["warnings"]
    assert ("PEEKC" in warning, "compare" in warning) == (True, True)


@pytest.mark.parametrize(
    ("tree", "ending"),
    [
        ("included-c-files", "whole.c --interface re_comp"),
        ("library-under-if", "lib.c -DWITH_SEARCH"),
        ("prototype-macro-as-name", "lib.c"),
    ],
)
def test_the_command_to_compare(report, ending):
    (library,) = report["bundled"]
    assert library["compare"].removesuffix("'").endswith(ending)
    assert "P2" not in str(library)


@pytest.mark.parametrize(("setup", "count"), [("", 0), ('setlocale(LC_ALL, "");', 1)])
def test_a_program_that_sets_its_locale_is_warned(scan, setup, count):
    report = scan(main__c=f"main() {{ {setup} regcomp(&r, p, 0); regexec(&r, s, 0, 0, 0); }}")
    assert sum("C locale" in warning for warning in report["warnings"]) == count


def test_a_prototype_whose_type_is_in_a_macro_is_no_call(scan):
    assert scan(regex__h="API_EXPORT(int) regcomp(regex_t *, const char *, int);")["calls"] == []


def test_a_here_document_is_no_shell_archive(scan):
    script = "#!/bin/sh\ncat > conftest.c << 'EOF'\nmain() {}\nEOF\n"
    assert scan(Configure=script, main__c="main() {}")["not_read"] == []
