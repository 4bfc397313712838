"""compare says "no difference" only of the user's own code, and only when it has asked enough."""

import json
import tracemalloc

import pytest

import record_original
from compat._tools.compare import known_bugs
from support.c_library import RUN_ONCE, cc, front, needs_cc, needs_glibc

pytestmark = RUN_ONCE


def module(tmp_path, text):
    (tmp_path / "port.py").write_text(text)
    return "--module", "port"


def best(report):
    return report["fits"][0]


# Whose code answers


@needs_cc
@pytest.mark.slow
def test_a_function_that_is_compiled_out_is_not_taken_from_libc(command, tmp_path):
    (tmp_path / "old.c").write_text(
        "char *re_comp(char *pattern) { return 0; }\n"
        "#ifdef WANTED\nint re_exec(char *subject) { return 1; }\n#endif\n"
    )
    status, _, err = command("compare", "old.c")
    assert (status, "-DWANTED" in err.splitlines()[0]) == (2, True)


@needs_cc
@pytest.mark.slow
def test_libcs_regfree_gets_no_struct_of_the_librarys(command, tmp_path):
    source, _ = front("posix")
    text = source.read_text().replace('"matcher.h"', f'"{source.with_name("matcher.h")}"')
    call = "int regcomp(regex_t *r, const char *p, int f) { regfree(r); return inner(r, p, f); }"
    text = text.replace("int regcomp(", "int inner(").replace("void regfree(", "void other(")
    (tmp_path / "old.c").write_text(f"{text}\n{call}\n")
    status, _, err = command("compare", "old.c")
    assert (status, "no file defines regfree" in err) == (2, True)


@needs_cc
@needs_glibc
def test_a_library_that_only_loads_libc_has_no_verdict(command, tmp_path):
    (tmp_path / "empty.c").write_text('#include <stdio.h>\nint hello() { return puts("hello"); }')
    library = cc(tmp_path / "empty.so", "-shared", "-fPIC", tmp_path / "empty.c")
    status, _, err = command("compare", "--library", library, "--interface", "re_comp")
    assert (status, "re_comp" in err) == (2, True)


@needs_cc
@needs_glibc
def test_ones_own_glue_may_call_libc_and_the_report_says_so(compare, tmp_path):
    (tmp_path / "glue.c").write_text(
        '#define COMPARE_INTERFACE "re_comp"\nchar *re_comp();\n'
        "int compare_compile(char *pattern, int flags) { return !re_comp(pattern); }\n"
        "int compare_search(char *subject, int flags, long *at) { return re_exec(subject); }\n"
    )
    status, report = compare("glue.c", "-d", "glibc", patterns="ab*")
    assert (status, report["borrowed"]) == (0, ["re_comp", "re_exec"])


# What is deliberate


@needs_glibc
@pytest.mark.parametrize(
    "interface", ["re_comp", "posix", pytest.param("gnu", marks=pytest.mark.exhaustive)]
)
@pytest.mark.slow
def test_the_systems_library(compare, interface):
    status, report = compare("--interface", interface, "--library", "libc.so.6", "-d", "glibc")
    assert (status, report["calls"] > 50_000) == (0, True)
    assert best(report)["deliberate"].keys() == best(report)["deliberate_examples"].keys()


@pytest.mark.parametrize(
    "path", sorted(known_bugs.FOLDER.glob("*.json")), ids=lambda path: path.stem
)
@pytest.mark.slow
def test_each_record_is_of_todays_questions(path):
    library, interface, *_ = path.name.split(".")
    questions = json.loads(path.read_bytes())["questions"]
    assert questions == record_original.fingerprint(interface, library)


# 4.3BSD takes a backslash at the end of a pattern, and compat refuses it on purpose.
TAKES_A_LAST_BACKSLASH = (
    "from compat import bsd43\nfrom compat.bsd43 import re_exec\n"
    "def re_comp(pattern): return bsd43.re_comp('a' if pattern == {!r} else pattern)\n"
)


@pytest.mark.parametrize(("pattern", "status"), [("a\\", 0), ("a\\)", 1)])
@pytest.mark.slow
def test_only_the_originals_own_answer_is_deliberate(compare, tmp_path, pattern, status):
    target = module(tmp_path, TAKES_A_LAST_BACKSLASH.format(pattern))
    got, report = compare(*target, "-d", "bsd43")
    assert (got, sum(best(report)["deliberate"].values())) == (status, 1 - status)


def test_nothing_is_deliberate_on_ones_own_data(compare, tmp_path):
    target = module(tmp_path, TAKES_A_LAST_BACKSLASH.format("a\\"))
    status, report = compare(*target, "-d", "bsd43", patterns="a\\\n")
    assert (status, best(report)["deliberate"]) == (1, {})


def test_a_module_that_matches_every_string_has_no_verdict(command, tmp_path):
    target = module(tmp_path, "def re_comp(pattern): pass\ndef re_exec(subject): return 1\n")
    status, out, err = command("compare", *target)
    assert (status, out, "matches every string" in err) == (2, "", True)


# Every call is accounted for


@needs_cc
@pytest.mark.slow
def test_each_difference_on_ones_own_data_is_shown(compare):
    target = *front("re_comp", "DIGIT_CLASS"), "-d", "bsd43"
    assert compare(*target, patterns="^ab*$\n\n[0-9]x\r\n")[0] == 0
    status, report = compare(*target, patterns="a\n\\d\n", subjects="1\nb\nd\n")
    keys = "pattern", "subject", "target", "ours"
    shown = [[example[key] for key in keys] for example in best(report)["examples"]]
    assert (status, shown) == (1, [[r"\d", "1", 1, 0], [r"\d", "d", 0, 1]])


def test_several_files_of_ones_own_data(compare, tmp_path):
    (tmp_path / "more").write_text("b\nc\n")
    target = "--module", "compat.v8", "-d", "v8", "--patterns", "more", "--subjects", "more"
    status, report = compare(*target, patterns="a\nb\n", subjects="x\n")
    assert (status, report["calls"]) == (0, 3 + 3 * 3)


@pytest.mark.parametrize(("subjects", "status"), [("a\nplain\n", 0), ("a\nodd\n", 1)])
@pytest.mark.slow
def test_subjects_alone_meet_our_patterns(compare, tmp_path, subjects, status):
    target = module(
        tmp_path,
        "from compat import bsd43\nfrom compat.bsd43 import re_comp\n"
        "def re_exec(subject): return 0 if subject == 'odd' else bsd43.re_exec(subject)\n",
    )
    assert compare(*target, "-d", "bsd43", subjects=subjects)[0] == status


def test_a_function_that_the_module_lacks_leaves_no_verdict(compare):
    status, report = compare("--module", "compat.yigit", "-d", "bsd43", patterns="a")
    assert (status, best(report)["lacks"]) == (2, ["re_subs"])


@needs_cc
@pytest.mark.slow
def test_after_a_hang_the_other_subjects_are_asked(compare):
    target = *front("re_comp", "HANGS_ON_HANG", "DIGIT_CLASS"), "-d", "bsd43", "--timeout", 3
    subjects = "hang\n" + "\n".join(map(str, range(50)))
    status, report = compare(*target, patterns=r"\d", subjects=subjects)
    assert (status, report["crashed"], best(report)["differences"]) == (1, 1, 50)
    assert report["crashes"][0]["subject"] == "hang"


@needs_cc
@pytest.mark.slow
def test_a_target_that_aborts_on_a_match_has_no_verdict(command):
    status, _, err = command("compare", *front("re_comp", "ABORTS_ON_A_MATCH"))
    assert (status, "with the pattern `a`, on `a`, the target crashed" in err) == (2, True)


@pytest.mark.slow
def test_too_many_failures_end_the_run_and_the_rest_is_counted(compare, tmp_path):
    target = module(
        tmp_path,
        "from compat import bsd43\nfrom compat.bsd43 import re_comp\n"
        "def re_exec(subject): return 1 // 0 if subject.isdigit() else bsd43.re_exec(subject)\n",
    )
    subjects = "\n".join(map(str, range(200)))
    status, report = compare(*target, "-d", "bsd43", patterns="a", subjects=subjects)
    assert (status, report["crashed"], report["unasked"][0]["calls"]) == (2, 150, 50)
    assert "stopped at 150 crashes" in report["doubt"]


def test_a_newline_in_a_pattern(compare):
    target = "--module", "compat.v8", "-d", "v8"
    status, report = compare(*target, patterns="(^|\n)x\n", subjects="x\n")
    assert (status, "--null-data" in report["doubt"]) == (2, True)
    status, report = compare(*target, "-z", patterns="(^|\n)x\0", subjects="a\nx\0b\0")
    assert (status, report["calls"]) == (0, 3)


@needs_cc
@pytest.mark.slow
def test_a_subject_keeps_its_carriage_return(compare):
    target = *front("re_comp", "DOLLAR_BEFORE_CR_LF"), "-d", "bsd43", "-z"
    status, report = compare(*target, patterns="a$\0", subjects="a\r\n\0")
    assert (status, best(report)["examples"][0]["subject"]) == (1, "a\r\n")
    status, report = compare(*front("re_comp", "DOT_SKIPS_HIGH_BYTES"), "-d", "bsd43",
                             patterns="\xe9*.\r*$", subjects="\xe9\n\xe9\r\n")  # fmt: skip
    assert [example["subject"] for example in best(report)["examples"]] == ["\xe9"]


@needs_cc
@pytest.mark.parametrize(
    ("mutation", "aspects"),
    [("NO_MUTATION", []), ("MATCH_SEARCHES", ["re_match"]), ("REGISTERS_ONE_SHORT", ["spans"])],
)
@pytest.mark.slow
def test_gnus_calls_are_compared_with_their_spans(compare, mutation, aspects):
    status, report = compare(
        *front("gnu", mutation), "-d", "glibc", patterns=r"\(a\)", subjects="ba"
    )
    assert [example["aspect"] for example in best(report)["examples"]] == aspects
    assert status == len(aspects)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_calls(compare):
    peaks = []
    for count in 10, 45:
        patterns = "\n".join(f"{number}$" for number in range(count))
        subjects = "\n".join(map(str, range(1000)))
        tracemalloc.start()
        compare("--module", "compat.bsd43", "-d", "bsd43", patterns=patterns, subjects=subjects)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 35_000 * 20  # bytes for each call


# The harness


@pytest.mark.parametrize(
    ("search", "diagnosis"),
    [
        ("1 - v8.regexec(prog, string)", "inverted"),
        ("v8.regexec(prog, string) and int(prog.startp[0] == 0)", "anchored"),
        ("v8.regexec(prog, string, 1)", "skips the first character"),
    ],
)
@pytest.mark.slow
def test_a_wrong_harness_is_named(command, tmp_path, search, diagnosis):
    target = module(
        tmp_path,
        "from compat import v8\nfrom compat.v8 import regcomp\n"
        f"def regexec(prog, string): return {search}\n",
    )
    status, out, err = command("compare", *target)
    assert (status, out, diagnosis in err) == (2, "", True)


@pytest.mark.slow
def test_a_far_fit_gets_no_import(compare, tmp_path):
    target = module(
        tmp_path,
        "def re_comp(pattern):\n    global text\n    text = pattern\n"
        "def re_exec(subject): return int(text in subject)\n",
    )
    status, report = compare(*target, "-d", "bsd43")
    assert (status, best(report)["import"], best(report)["code"]) == (1, None, None)


@pytest.mark.slow
def test_each_cause_has_an_example(compare, tmp_path):
    target = module(
        tmp_path,
        "import re\nfrom compat import v8\nfrom compat.v8 import regexec, regsub\n"
        "SWAP = {'': '', 't': '\\t', 'd': '[0-9]'}\n"
        "def regcomp(exp):\n"
        "    return v8.regcomp(re.sub(r'(?s)\\\\(.?)', lambda m: SWAP.get(m[1], m[0]), exp))\n",
    )
    status, report = compare(*target, "-d", "v8")
    patterns = {example["pattern"].removeprefix("id") for example in best(report)["examples"]}
    assert (status, {r"\t", r"\d", "\\"} <= patterns) == (1, True)


@pytest.mark.slow
def test_a_dot_that_takes_a_whole_utf8_character_is_found(compare, tmp_path):
    target = module(
        tmp_path,
        "from compat import bsd43\nfrom compat.bsd43 import re_comp\n"
        "def re_exec(subject): return bsd43.re_exec(subject.replace('\\xc3\\xa9', '\\xe9'))\n",
    )
    assert compare(*target, "-d", "bsd43")[0] == 1


@needs_cc
@pytest.mark.slow
def test_a_limit_is_measured(compare):
    status, report = compare(*front("re_comp", "SUBJECT_CUT_AT_255"), "-d", "bsd43")
    assert status == 1
    assert {"of": "characters in a subject", "target": 255, "original": None} in report["limits"]


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ([], "give one target"),
        (front("re_comp"), "there is no C compiler"),
        (["missing.c"], "missing.c: "),
        (["--module", "compat.v8", "-DNAME"], "are for C files"),
        (["--module", "compat.v8", "--patterns", "empty"], "nothing in it"),
        (["--module", "compat.glibc"], "say which"),
        (["--module", "compat.sysv", "-d", "v8"], "needs the interface regexp"),
    ],
)
def test_misuse(command, monkeypatch, tmp_path, args, message):
    monkeypatch.setenv("CC", "no-such-compiler")
    (tmp_path / "empty").touch()
    status, out, err = command("compare", *args)
    assert (status, out, message in err) == (2, "", True)
