"""Without a trace, compare finds by experiment which of the program's variables matter."""

from pathlib import Path

import pytest

from support.c_library import RUN_ONCE, needs_cc, needs_glibc

pytestmark = [*RUN_ONCE, needs_cc]

OWN = "--patterns", "patterns", "--subjects", "subjects"


@pytest.mark.slow
def test_a_table_of_options_is_tried_in_both_settings(program, compare):
    program("hidden-switch")
    status, report = compare("lib.c", "-d", "bsd43", *OWN)
    settings = [(found["variable"], found["option"]) for found in report["settings"]]
    assert (status, settings, report["calls"]) == (0, [("option_rows", "icase")], 6)


@pytest.mark.slow
def test_a_variable_that_changes_no_answer_is_not_named(program, compare):
    program("wrong-switch")
    assert compare("rx.c", "-d", "v8", patterns="ab")[1]["switches"] == ["opt_fold"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "is_blamed"), [("verbose", True), ("getpid() + verbose", False)]
)
def test_no_variable_is_blamed_if_the_answers_vary_by_themselves(command, source, is_blamed):
    Path("patterns").write_text("a")
    Path("subjects").write_text("a")
    Path("old.c").write_text(
        "#include <string.h>\n#include <unistd.h>\nextern int verbose; static char wanted[99];\n"
        "char *re_comp(char *pattern) { strncpy(wanted, pattern, 98); return 0; }\n"
        "int re_exec(char *subject) {\n"
        # The first 16 searches for `a*`, `a+` and so on give away the bits of a number.
        f"  static int bit; if (strlen(wanted) > 1) return ({source}) >> bit++ % 16 & 1;\n"
        "  return strstr(subject, wanted) != 0; }\n"
    )
    status, out, _ = command("compare", "old.c", "-d", "bsd43", *OWN)
    claims = "verbose changes the answers" in out, "vary from run to run" in out
    assert (status, claims) == (2, (is_blamed, not is_blamed))


@pytest.mark.slow
def test_each_bit_of_an_extra_parameter_is_tried(program, compare):
    program("flag-word")
    status, report = compare("rx.c", "-d", "v8", *OWN)
    bits = [(found["option"], found["on"]) for found in report["settings"]]
    assert (status, bits) == (0, [("notbol", 1), ("icase", 2)])


@pytest.mark.slow
def test_the_glue_gives_a_verdict_only_once_it_is_edited(program, command):
    program("glue-unedited")
    status, _, err = command("compare", "regex.c", "-d", "glibc", *OWN)
    glue = err[err.index("/* Glue") :]
    edited = glue.replace("/* Use re_set_syntax here as the program does. */", "re_set_syntax(0);")
    statuses = [status]
    for text in glue, edited:
        Path("glue.c").write_text(text)
        statuses.append(command("compare", "glue.c", "-d", "glibc", *OWN).status)
    assert statuses == [2, 2, 0]


@needs_glibc
@pytest.mark.slow
def test_a_note_says_when_newlines_would_change_the_best_module(program, compare):
    program("fgets-newline")
    target = "--interface", "re_comp", "--library", "libc.so.6"
    status, report = compare(*target, *OWN)
    assert (status, report["fits"][0]["module"]) == (0, "compat.glibc")
    assert report["best_with_newlines"] is None
    assert compare(*target, "-d", "bsd43", *OWN)[1]["best_with_newlines"] == []


@pytest.mark.parametrize(("options", "status"), [([], 0), (["--keep-newlines"], 1)])
@pytest.mark.slow
def test_subjects_can_keep_their_newlines(compare, options, status):
    target = "--module", "compat.susv2", "-d", "bsd43", *options
    assert compare(*target, patterns="a$", subjects="a\n")[0] == status


@pytest.mark.parametrize(("spelling", "status"), [("[0-9]", 0), ("[1-9]", 1)])
@pytest.mark.parametrize("name", ["port", "port.py"])
@pytest.mark.slow
def test_the_users_own_module_is_judged(compare, spelling, status, name):
    code = "from compat import altered, bsd43\nlib = altered(bsd43, spellings={%r: %r})\n"
    names = "re_comp, re_exec = lib.re_comp, lib.re_exec\n"
    Path("old.py").write_text(code % (r"\d", "[0-9]") + names)
    Path("port.py").write_text(code % (r"\d", spelling) + names)
    got, report = compare("--module", "old", "--against", name, patterns=r"\d", subjects="0\n1")
    assert (got, [fit["module"] for fit in report["fits"]]) == (status, [name])


@pytest.mark.slow
@pytest.mark.parametrize(("other_bit", "status"), [(0, 0), (4, 2)])
def test_a_word_of_flags_is_a_switch_only_if_its_other_bits_are_idle(command, other_bit, status):
    Path("patterns").write_text("long")
    Path("subjects").write_text("long")
    Path("old.c").write_text(
        "#define _GNU_SOURCE\n#include <string.h>\nint flags; static char kept[99];\n"
        "char *re_comp(char *p) { strcpy(kept, p); return 0; }\n"
        f"int re_exec(char *s) {{ if (flags & {other_bit} && strlen(s) > 3) return 0;\n"
        "  return (flags & 1 ? strcasestr(s, kept) : strstr(s, kept)) != 0; }\n"
    )
    got, out, _ = command("compare", "old.c", "-d", "bsd43", *OWN)
    assert (got, "ignores case when its bit 1 is set" in out) == (status, status == 0)
