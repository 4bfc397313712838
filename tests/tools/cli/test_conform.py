import json
import platform
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from compat._tools.conform.cases import BUILT_IN
from support import DATA, python_command

needs_glibc = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")

# An implementation for which patterns are plain text, and a few of them are fatal.
COMMAND = """
import json, os, sys, time
for line in sys.stdin:
    request = json.loads(line)
    call, args = request["call"], request["args"]
    reply = {"unsupported": "not here"}
    if call == "re_comp":
        pattern, reply = args[0], {"result": None}
        if pattern == "crash": os.abort()
        if pattern == "exit": sys.exit("goodbye")
        if pattern == "hang": time.sleep(600)
        if pattern == "chatter": print("\\1hello")
    elif call == "re_exec":
        reply = {"result": int(pattern in args[0])}
    print(json.dumps(reply), flush=True)
"""

# The same in C for regexp(3), with the original's fatal regerror.
LIBRARY = r"""
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef struct { char *startp[10], *endp[10], text[256]; } regexp;
void regerror(char *msg);
#ifndef NO_REGERROR
void regerror(char *msg) { fprintf(stderr, "regexp(3): %s", msg); exit(1); }
#endif
regexp *regcomp(char *exp) {
    regexp *prog = calloc(1, sizeof *prog);
    if (!exp) regerror("NULL argument");
    if (strchr(exp, '(')) regerror("unmatched ()");
    if (strchr(exp, '[')) regerror("unmatched []");
    strcpy(prog->text, exp);
    return prog;
}
int regexec(regexp *prog, char *string) {
    if (!prog || !string) regerror("NULL argument to regexec");
    if (!(prog->startp[0] = strstr(string, prog->text))) return 0;
    prog->endp[0] = prog->startp[0] + strlen(prog->text);
    return 1;
}
void regsub(regexp *prog, char *source, char *dest) { strcpy(dest, source); }
"""
GLIBC_FAILS = ["1.1", "1.4.negation", "2.3", "2.3.limit", "null-re", "re_exec.result"]
BUILD = ["cc", "-shared", "-fPIC", "-o", "plain.so", "plain.c"]


@pytest.fixture
def report(command):
    def run(*args):
        status, out, err = command("conform", *args, "--json")
        assert err == ""
        return status, json.loads(out)

    return run


def cases_of(document):
    return {case["id"]: case for clause in document["clauses"] for case in clause["cases"]}


def write_spec(folder, entries):
    clause = {"id": "own", "statement": "A rule.", "cases": entries}
    document = {"format": 1, "interface": "susv2", "clauses": [clause]}
    (folder / "own.json").write_text(json.dumps(document))
    return "--spec", "own.json"


@pytest.mark.once
@pytest.mark.slow
def test_compat_passes_everything(command, tmp_path):
    status, out, _ = command("conform", "--json", "out.json", "--junit", "out.xml")
    document = json.loads((tmp_path / "out.json").read_text())
    assert (status, document["failed"], document["differed"], document["skipped"]) == (0, 0, 0, 0)
    assert document["passed"] == len(cases_of(document)) >= 600
    assert [line.partition(":")[0] for line in out.splitlines()[:-1]] == [*BUILT_IN]
    assert f"{document['passed']} passed" in out.splitlines()[-1]
    junit = ElementTree.parse(tmp_path / "out.xml").getroot()
    assert int(junit.get("tests")) == len(junit.findall("*/testcase")) == document["passed"]


def test_selecting(report):
    _, document = report("--clause", "1.2", "--clause", "v8/star")
    ids = [clause["id"] for clause in document["clauses"]]
    assert ids == ["1.2", "1.2.a", "1.2.b", "1.2.c", "1.2.d", "star"]
    _, document = report("--case", "susv2/1.1/digit/*")
    assert [*cases_of(document)] == ["susv2/1.1/digit/match-1", "susv2/1.1/digit/miss-1"]


def test_another_reading_is_a_difference_and_no_failure(report):
    status, document = report("--interface", "susv2", "--module", "compat.bsd43", "--clause", "3.1")
    assert (status, document["failed"], document["differed"]) == (0, 0, 2)


def test_under_strict_a_difference_fails(report):
    args = "--interface", "susv2", "--module", "compat.bsd43", "--clause", "3.1", "--strict"
    status, document = report(*args)
    assert (status, document["failed"], document["differed"]) == (1, 2, 0)


def test_a_module_in_the_current_folder_that_prints_and_lacks_a_hook(report, tmp_path):
    (tmp_path / "port.py").write_text("from compat import regcomp, regexec\nprint('loaded')")
    status, document = report("--interface", "v8", "--module", "port")
    reasons = {case.get("reason") for case in cases_of(document).values()}
    assert (status, document["differed"]) == (0, 0)
    assert {"the module has no set_regerror", "the module has no regsub"} <= reasons


def test_a_crash_or_an_exit_costs_one_case(command, tmp_path):
    (tmp_path / "target.py").write_text(COMMAND)
    names = ["crash", "exit", "chatter", "fine"]
    entries = [{"name": name, "pattern": name, "match": [name]} for name in names]
    entries.append({"name": "other", "calls": [["hello", ["susv2", 1], None]]})
    target = "--command", python_command("target.py")
    files = "--json", "out.json", "--junit", "out.xml"
    status, out, _ = command("conform", *write_spec(tmp_path, entries), *target, *files)
    crash, exit_, chatter, fine, other = cases_of(
        json.loads((tmp_path / "out.json").read_text())
    ).values()
    assert status == 1
    assert crash["got"].startswith("crashed")
    assert exit_["got"] == "exited with status 1: goodbye"
    assert chatter["got"].startswith("not a reply in the protocol")
    assert (fine["status"], other["status"]) == ("passed", "skipped")
    assert "1 skipped: not here" in out
    assert len(ElementTree.parse(tmp_path / "out.xml").findall("*/testcase/failure")) == 3


def test_a_hang_fails_a_case_and_the_run_goes_on(report, tmp_path):
    (tmp_path / "target.py").write_text(COMMAND)
    entry = {"calls": [["re_comp", ["hang"], None]], "interpretation": "a guess"}
    spec = write_spec(tmp_path, [{"name": name, **entry} for name in "ab"])
    status, document = report(*spec, "--command", python_command("target.py"), "--timeout", 0.1)
    answers = [(case["status"], case["got"]) for case in cases_of(document).values()]
    assert (status, answers) == (1, [("failed", "gave no answer in 0.1 s")] * 2)


@pytest.mark.once
@pytest.mark.with_native
@pytest.mark.plain_build
@needs_glibc
class TestLibraries:
    def test_glibc_fails_only_where_it_departs_from_the_text(self, report):
        status, document = report("--interface", "susv2", "--library", "libc.so.6")
        failed = [clause["id"] for clause in document["clauses"] if clause["failed"]]
        assert (status, failed) == (1, GLIBC_FAILS)

    def test_glibc_on_posix(self, report):
        _, document = report("--interface", "posix", "--library", "libc.so.6")
        failed = {clause["id"] for clause in document["clauses"] if clause["failed"]}
        assert (
            {"9.1.subpatterns"} <= failed <= {"9.1.subpatterns", "9.2.newline", "9.4.9", "pmatch.3"}
        )

    @pytest.mark.parametrize(
        ("interface", "library", "message"),
        [
            ("v8", "libc.so.6", "is the POSIX one"),
            ("v8", "libm.so.6", "lacks the symbols regcomp and regexec"),
            ("susv2", "libm.so.6", "lacks the symbols re_comp and re_exec"),
            ("susv2", "missing.so", "cannot load the library"),
            ("awklib", "libc.so.6", "use --command"),
        ],
    )
    def test_the_wrong_library(self, command, interface, library, message):
        status, _, err = command("conform", "--interface", interface, "--library", library)
        assert (status, message in err) == (2, True)

    @pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
    def test_a_regexp_library_whose_regerror_exits(self, report, tmp_path):
        (tmp_path / "plain.c").write_text(LIBRARY)
        subprocess.run(BUILD, check=True)
        expected = {
            "v8/regcomp/same-text-twice": "passed",
            "v8/regcomp/outlives-a-refusal": "skipped",
            "v8/regsub.copy/plain": "passed",
            "v8/regerror/not-for-a-miss": "passed",
            "v8/regerror/syntax-error": "passed",
            "v8/regerror/message-open": "passed",
            "v8/regerror/message-nested": "differed",
            "v8/regerror/null-pattern": "passed",
            "v8/regerror/null-prog": "passed",
            "v8/regerror/null-string": "passed",
            "v8/regerror.default/exits": "passed",
            "v8/regerror.default/message": "passed",
            "v8/atom.group/plain/match-1": "failed",
            "v8/failure.syntax/unclosed-group": "passed",
        }
        selection = [word for case in expected for word in ("--case", case)]
        _, document = report("--interface", "v8", "--library", "plain.so", *selection)
        assert {name: case["status"] for name, case in cases_of(document).items()} == expected
        assert document["files"] == [str(tmp_path / "plain.so")]

    @pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
    def test_a_regexp_library_without_a_regerror(self, command, tmp_path):
        (tmp_path / "plain.c").write_text(LIBRARY)
        subprocess.run([*BUILD, "-DNO_REGERROR"], check=True)
        status, out, err = command("conform", "--interface", "v8", "--library", "plain.so")
        assert (status, out, err.count("no regerror of its own")) == (2, "", 1)


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--module", "compat"], "--interface"),
        (["--interface", "v8", "--module", "no_such_module"], "cannot import no_such_module"),
        (["--interface", "v8", "--module", "compat.bsd43"], "lacks regcomp and regexec"),
        (["--interface", "v8", "--module", "compat.glibc"], "the POSIX one"),
        (["--interface", "step"], "built-in cases only"),
        (["--expect-failures", "missing.txt"], "missing.txt: No such file"),
        (["--interface", "v8", "--command", "no-such-program"], "no-such-program"),
        (["--interface", "v8", "--command", ""], "the command is empty"),
        (["--interface", "v8", "--command", python_command("-c", "")], "exited"),
        (["--clause", "9.9"], "no clause 9.9"),
        (["--case", "nothing"], "no case is selected"),
        (["--interface", "susv2", "--spec", DATA / "cases-format-1.json"], "no case is selected"),
        (["--spec", "missing.json"], "missing.json: No such file"),
        (["--timeout", "0"], "positive number"),
        (["--json", "--junit"], "cannot share"),
    ],
)
def test_misuse(command, args, message):
    status, out, err = command("conform", *args)
    assert (status, out, message in err) == (2, "", True)


@pytest.mark.parametrize(
    ("listed", "status", "words"),
    [
        ("# known\n\nsusv2/1.1/plus/*  # + repeats\r\n", 1, "PASSED, but was expected to fail"),
        ("susv2/1.1/plus/miss-1\n", 0, "1 failed as expected"),
        ("*/miss-?", 0, "1 failed as expected"),
        ("", 1, "FAILED clause susv2/1.1"),
    ],
)
def test_expected_failures(command, tmp_path, listed, status, words):
    (tmp_path / "known").write_bytes(listed.encode())
    target = "--interface", "re_comp", "--module", "compat.glibc"
    chosen = "--case", "*/1.1/plus/miss-1", "--case", "*/1.1/plus/match-1"
    outcome = command("conform", *target, *chosen, "--expect-failures", "known")
    assert (outcome.status, words in outcome.out) == (status, True)


def test_an_expected_failure_that_is_no_case(command, tmp_path):
    (tmp_path / "known").write_text("susv2/typo\n")
    status, _, err = command("conform", "--interface", "susv2", "--expect-failures", "known")
    assert (status, "no case here is susv2/typo" in err) == (0, True)


@pytest.mark.parametrize(("options", "is_said"), [([], True), (["--strict"], False)])
def test_the_total_says_how_to_fail_another_reading(command, options, is_said):
    target = "--interface", "susv2", "--module", "compat.bsd43", "--clause", "3.1"
    assert ("--strict fails those too" in command("conform", *target, *options).out) is is_said
