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
    assert (library["options"], library["unsupported"], report["handlers"]) == ({}, [], [])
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
    assert [one["pattern"] for one in report["patterns"]] == ["^[0-9]+$", "abcd*"]
