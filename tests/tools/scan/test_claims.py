"""scan states only what it has established."""

import json

import pytest

from support import DATA


@pytest.fixture
def report_on(command):
    return lambda name: json.loads(command("scan", "--json", DATA / "programs" / name).out)


def test_prefixed_functions_that_the_tree_defines_are_its_own_library(report_on):
    report = report_on("prefixed-own-library")
    assert [advice["module"] for advice in report["advice"]] == [None]
    assert report["bundled"][0]["compare"].endswith("rx.c")


def test_a_call_in_another_branch_is_no_evidence(report_on):
    advice = {found["interface"]: found for found in report_on("other-branch-glibc")["advice"]}
    assert (advice["gnu"]["module"], advice["gnu"]["record"]) == ("compat.glibc", None)
    assert advice["re_comp"]["record"] == "regexp-compat record --interface re_comp > recorder.c"


def test_the_branch_that_the_makefile_selects(report_on):
    branches = report_on("makefile-flag")["branches"]
    assert [branch["makefile_flags"] for branch in branches] == [[], ["-DWITH_ATT"]]


@pytest.mark.parametrize(
    ("body", "is_known"),
    [
        ("if (!name) return; re_comp(name);", True),
        ("{ char *name = getenv(0); re_comp(name); }", False),
        ("{ char other[9], name[9]; read(0, name, 9); re_comp(name); }", False),
        ("name++; re_comp(name);", False),
        ("if (mode == 1) glob(name); else re_comp(name);", False),
    ],
)
def test_a_pattern_is_followed_only_if_it_surely_reaches_the_library(scan, body, is_known):
    report = scan(a__c=f'void load(char *name, int mode) {{ {body} }}\nmain() {{ load("*", 1); }}')
    assert (bool(report["patterns"]), bool(report["run_time_patterns"])) == (is_known, not is_known)


@pytest.mark.parametrize(("local", "patterns"), [("", ["a"]), ("char text[9];", [])])
def test_a_local_variable_hides_a_constant(scan, local, patterns):
    report = scan(a__c=f'char *text = "a";\nmain() {{ {local} re_comp(text); }}')
    assert [found["pattern"] for found in report["patterns"]] == patterns


def test_a_parser_without_a_matcher_is_no_library(scan):
    converter = (
        "static int regparse, regnode, regtail, regbranch;\n"
        "int convert(char *p) { return *p == '[' || *p == '^' || *p == '$'; }\n"
    )
    assert scan(convert__c=converter, main__c='main() { convert("a"); }')["bundled"] == []


@pytest.mark.parametrize(("macro", "count"), [("lint", 0), ("SUN", 1)])
def test_code_for_lint_is_not_part_of_the_program(scan, macro, count):
    assert len(scan(a__c=f'main() {{\n#ifdef {macro}\nre_modw("");\n#endif\n}}')["calls"]) == count


def test_a_library_that_may_be_the_programs_own_is_not_called_the_systems(scan):
    library = "re_compile_pattern(p, n, b) { return parse(p, n, b); }"
    program = 'main() { setlocale(LC_ALL, ""); re_compile_pattern(p, n, &b); }'
    text = scan(as_json=False, regex__c=library, main__c=program)
    assert ("setlocale" in text, "system's" in text) == (True, False)


def test_another_librarys_regexpr_h_does_not_make_step_a_call(scan):
    program = '#include "regexpr.h"\nmain() { return step(1, 2) + step; }'
    report = scan(regexpr__h="int re_search();", main__c=program)
    assert (report["calls"], report["unsure"]) == ([], [])
