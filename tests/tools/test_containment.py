"""A target or a compiler cannot exhaust the machine, or outlive the run.

The C in each test stops itself at a small cap, so that a regression does no harm.
"""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from compat._tools.building import toolchain
from compat._tools.process import MEGABYTE, Limit, Process
from support import python_command
from support.c_library import RUN_ONCE, needs_cc

pytestmark = [*RUN_ONCE, needs_cc, pytest.mark.skipif(sys.platform != "linux", reason="uses /proc")]

HEADERS = "".join(f"#include <{name}.h>\n" for name in ("stdio", "stdlib", "string", "unistd"))
# This matches plain text. The search runs `extra` first.
LIBRARY = """
static char wanted[99];
char *re_comp(char *pattern) { strncpy(wanted, pattern, 98); return 0; }
int re_exec(char *subject) { static int calls; calls++; %s; return strstr(subject, wanted) != 0; }
"""
LOOP = 'if (!strcmp(subject, "loop")) { %s; alarm(30); for (;;) usleep(1000); }'
TELL_PID = 'FILE *f = fopen("pid.new", "w"); fprintf(f, "%d", getpid()); fclose(f); rename("pid.new", "pid")'  # noqa: E501
PLAIN = "old.c", "-d", "bsd43"


def write_library(extra):
    Path("old.c").write_text(HEADERS + LIBRARY % extra)


def numbers(count):
    return "\n".join(map(str, range(count)))


def waited_for(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] == "Z"
    except OSError:
        return True


def start_compare(**environment):
    Path("patterns").write_text("a")
    Path("subjects").write_text("loop\n" * 2)
    data = "--patterns", "patterns", "--subjects", "subjects"
    command = [sys.executable, "-m", "compat", "compare", *PLAIN, *data]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    # A shell starts a background job with SIGINT ignored, and children would inherit that.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(command, env=os.environ | {"TMPDIR": ".", **environment}, **quiet)
    finally:
        signal.signal(signal.SIGINT, previous)


# Stand-ins


def test_the_stand_in_for_free_frees_heap_blocks_and_nothing_else(compare):
    # A block that is really freed is used again, so there are few distinct addresses.
    write_library(
        "extern char *xmalloc(); static char fixed[9], *seen[50]; char *block; int i = 0;"
        "block = xmalloc(7777); xfree(block); xfree(fixed); xfree(subject);"
        "while (seen[i] && seen[i] != block) if (++i == 50) abort(); seen[i] = block"
    )
    status, report = compare(*PLAIN, patterns="1", subjects=numbers(500))
    assert (status, report["crashed"], report["stand_ins"]) == (0, 0, ["xmalloc", "xfree"])


def test_the_trees_own_allocator_is_preferred(compare):
    write_library("extern char *xmalloc(); xfree(xmalloc(64))")
    Path("util.c").write_text(
        "#include <stdlib.h>\nchar *xmalloc(int n) { return malloc(n); }\n"
        "void xfree(char *block) { free(block); }\n"
    )
    status, report = compare(*PLAIN, patterns="1")
    assert (status, report["added_files"], report["stand_ins"]) == (0, ["util.c"], [])


# Memory


@pytest.mark.slow
def test_a_library_that_leaks_is_restarted_and_gets_its_verdict(compare):
    write_library("if (calls > 250) abort(); memset(malloc(1 << 20), 1, 1 << 20); usleep(2000)")
    status, report = compare(*PLAIN, "--memory", 90, patterns="1", subjects=numbers(300))
    assert (status, report["calls"], report["crashed"]) == (0, 301, 0)


def test_a_call_that_passes_the_limit_is_out_of_memory_and_not_a_hang(compare):
    grow = "for (int i = 0; i < 250; i++) memset(malloc(1 << 20), 1, 1 << 20)"
    write_library(LOOP % grow)
    status, report = compare(*PLAIN, "--memory", 90, patterns="x", subjects="a\nloop")
    (crash,) = report["crashes"]
    assert (status, crash["pattern"], crash["subject"]) == (1, "x", "loop")
    assert crash["how"] == "ran out of memory (over 90 MB)"


def test_conform_limits_memory_too(command):
    Path("port.py").write_text(
        "from compat import re_comp\ndef re_exec(subject): return len(b'x' * (200 << 20))"
    )
    cases = [{"name": "n", "pattern": "a", "match": ["a"]}]
    clauses = [{"id": "c", "statement": "s", "cases": cases}]
    Path("own.json").write_text(json.dumps({"format": 1, "interface": "susv2", "clauses": clauses}))
    arguments = "conform", "--spec", "own.json", "--module", "port", "--memory"
    assert ["out of memory" in command(*arguments, size).out for size in (90, 0)] == [True, False]


@pytest.mark.parametrize(("used", "seconds", "limit"), [(1, 0.2, None), (200, 20, Limit.MEMORY)])
def test_address_space_that_is_only_reserved_does_not_count(used, seconds, limit):
    code = (
        "import mmap, time; space = mmap.mmap(-1, 1 << 30, mmap.MAP_PRIVATE);"
        f"space[: {used} << 20] = b'x' * ({used} << 20); time.sleep({seconds})"
    )
    process = Process([sys.executable, "-c", code], 90 * MEGABYTE, 100)
    process.wait(30)
    process.close()
    assert process.passed is limit


# Lifetime


def test_a_target_that_is_stuck_in_c_ends_with_a_killed_run(command):
    write_library(LOOP % TELL_PID)
    with start_compare() as run:
        assert waited_for(Path("pid").exists, 60)
        run.kill()
    assert waited_for(lambda: has_ended(Path("pid").read_text()), 20)


def test_a_child_of_the_target_is_not_waited_for(compare):
    write_library(f"if (calls == 1 && !fork()) {{ {TELL_PID}; sleep(100); _exit(0); }}")
    assert compare(*PLAIN, patterns="a")[0] == 0
    assert waited_for(lambda: has_ended(Path("pid").read_text()), 20)


# Output


def test_only_the_ends_of_a_targets_output_are_kept():
    code = "import sys; sys.stderr.write('first' + 'x' * (20 << 20) + 'last')"
    process = Process([sys.executable, "-c", code], 0, 100)
    process.wait(30)
    process.close()
    output = process.take_output()
    assert (output[:5], output[-4:], len(output) < 300) == ("first", "last", True)


def test_a_targets_output_does_not_go_to_a_file(compare):
    write_library('printf("%4000d", 1); fflush(stdout); if (lseek(1, 0, SEEK_CUR) > 99999) abort()')
    assert compare(*PLAIN, patterns="1", subjects=numbers(200))[0] == 0


def test_a_target_runs_in_the_current_folder(compare):
    Path("marker").touch()
    write_library('if (access("marker", F_OK)) abort()')
    assert compare(*PLAIN, patterns="a")[0] == 0


# The compiler


@pytest.mark.parametrize("missing", ["../gone/old.c", "lib/old.c"])
def test_a_missing_include_is_not_taken_for_the_file_itself(compare, missing):
    Path("lib").mkdir()
    Path("lib/old.c").write_text(f'#include "{missing}"\n' * 2 + HEADERS + LIBRARY % "")
    status, report = compare("lib/old.c", "-d", "bsd43", patterns="a")
    assert (status, report["stand_ins"]) == (0, ["old.c"])


@pytest.mark.parametrize(
    ("limit", "size", "code", "message"),
    [
        ("SECONDS", 0.3, "import time; time.sleep(20)", "ran for over 0.3 seconds"),
        ("MEGABYTES", 50, "import time; x = b'x' * (200 << 20); time.sleep(20)", "over 50 MB"),
        ("FILE_MEGABYTES", 1, "print('x' * (5 << 20))", "wrote a file of over 1 MB"),
    ],
)
def test_the_compiler_is_bounded(command, monkeypatch, limit, size, code, message):
    write_library("")
    monkeypatch.setattr(toolchain, limit, size)
    monkeypatch.setenv("CC", python_command("-c", code))
    status, _, err = command("compare", *PLAIN)
    assert (status, message in err) == (2, True)


@pytest.mark.parametrize("number", ["SIGINT", "SIGTERM"])
def test_a_signal_stops_the_compiler_too(command, number):
    write_library("")
    with start_compare(CC="sh -c 'echo $$ > pid.new; mv pid.new pid; sleep 30'") as run:
        assert waited_for(Path("pid").exists, 60)
        run.send_signal(getattr(signal, number))
        assert run.wait(20) != 0
    assert waited_for(lambda: has_ended(int(Path("pid").read_text())), 20)
    assert not [*Path().glob("regexp-compat-*")]
