"""scan says that a `regerror` exits, jumps or returns only if every build of it does."""

import pytest

from support import DATA

STOCK = 'fprintf(stderr, "regexp(3): %s", s); exit(1);'
RETURNS, UNKNOWN = "If it returns, as this one does, regcomp", "If it returns, regcomp gives None"


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("puts(s);", RETURNS),
        (f"\n#ifdef ERRAVAIL\nerror(s);\n#else\n/* {STOCK} */ return;\n#endif\n", RETURNS),
        ("complain(s);", UNKNOWN),
        (f"\n#ifdef NN\nmsg(s);\n#else\n{STOCK}\n#endif\n", UNKNOWN),
        (f"if (quiet) return; {STOCK}", UNKNOWN),
        ("if (armed) longjmp(top, 1);", UNKNOWN),
        ("puts(s); exit(2);", "sys.exit"),
        ("longjmp(top, 1);", "catch RegexpError"),
        (STOCK, "set_regerror(exit_regerror)"),
        (f"\n#ifdef ERRAVAIL\nerror(s);\n#else\n{STOCK}\n#endif\n", "set_regerror(exit_regerror)"),
    ],
)
def test_what_replaces_it(scan, code, words):
    report = scan(regerror__c=f"regerror(s) char *s; {{ {code} }}", a__c="main() { regcomp(p); }")
    assert words in report["handlers"][0]["replacement"]
    assert ("set_regerror" in report["advice"][0]["import"]) == ("catch" not in words)


def test_berkeleys_is_not_left_out(command):
    report = " ".join(command("scan", DATA / "programs" / "regerror-returns").out.split())
    assert (RETURNS in report, "RegexpError" in report) == (True, False)


def test_the_programs_handler_is_listed_and_not_that_of_the_librarys_test(scan):
    report = scan(a__c="regerror() { bad++; } main() { regcomp(p); }", try__c="regerror(s) { }")
    assert [handler["file"] for handler in report["handlers"]] == ["a.c"]
