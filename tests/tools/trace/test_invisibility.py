"""A program cannot tell that it is being recorded, and its user's data is protected."""

import os
import shutil
import stat
from pathlib import Path

import pytest

from support.c_library import RUN_ONCE, front, needs_cc, needs_glibc
from support.recording import GNU, RE_COMP, all_lines, calls, copy_program, run, with_each_compiler

pytestmark = [*RUN_ONCE, needs_cc, needs_glibc]

POSIX = "--interface", "posix"
SEARCHING = "#include <pthread.h>\nregex_t r; volatile int has_begun;\n" + (
    "void *search(void *x)"
    '{ for (;;) regexec(&r, "a", 0, 0, 0), has_begun = 1, pthread_testcancel(); }\n'
)


def test_whatever_happens_to_the_trace(build):
    body = 'errno = 77; re_comp("a"); int found = re_exec("ba"); printf("%d %d", found, errno)'
    program = build(body, *front("re_comp"))
    os.mkfifo("unread")
    for trace in None, "no/such/folder", "/dev/full", "unread", "x" * 5000, "calls.trace":
        assert not Path("calls.trace").exists()
        assert run(program, trace=trace).stdout == b"1 77"
    assert len(calls()) == 2


def test_a_pipe_gets_long_lines_and_may_lose_its_reader(build):
    body = (
        """static char text[300000]; re_comp("b"); re_exec(memset(text, 'a', 299999));"""
        "int ends[2]; pipe(ends); dup2(ends[1], 1);"
        "if (!fork()) { read(ends[0], text, 1); _exit(0); }"
        'close(ends[0]); re_exec(text); fputs("alive", stderr)'
    )
    child = run(build(body, *front("re_comp")), trace="/dev/stdout")
    assert child.stderr == b"alive"
    assert child.stdout.endswith(b'"' + b"a" * 299999 + b'","result":0}\n')


@with_each_compiler
@pytest.mark.parametrize("limit", ["unlimited", "0"])
def test_a_signals_handler_keeps_its_flags_and_mask(build_sample, compiler, limit):
    copy_program("sigaction")
    program = build_sample("posix", compiler=compiler)
    before, after = run("sh", "-c", f"ulimit -f {limit}; exec {program}").stdout.splitlines()
    assert before == after == b"SA_SIGINFO=1 SA_RESETHAND=0 SA_RESTART=0 masks SIGINT=1"


def test_a_handler_can_jump_out_of_a_call(build):
    declarations = (
        "#include <setjmp.h>\n#include <sys/time.h>\nsigjmp_buf back; volatile int jumps;\n"
        "void jump(int n) { siglongjmp(back, 1); }\n"
    )
    body = (
        'signal(SIGALRM, jump); recorded_compile(0, "a", 1); sigsetjmp(back, 1);'
        "if (++jumps > 200) return 0;"
        "setitimer(ITIMER_REAL, &(struct itimerval){{0, 0}, {0, 100}}, 0);"
        'for (;;) recorded_search(0, "a", 1, 0L, 1L)'
    )
    assert run(build(body, declarations=declarations)).returncode == 0
    assert {line["pattern"] for line in calls()} == {"a"}


def test_a_thread_can_be_cancelled(build):
    body = (
        'regcomp(&r, "a", 0); for (int i = 0; i < 20; i++) { pthread_t t; has_begun = 0;'
        "pthread_create(&t, 0, search, 0); while (!has_begun) usleep(100);"
        'pthread_cancel(t); pthread_join(t, 0); } regexec(&r, "last", 0, 0, 0)'
    )
    run(build(body, *POSIX, declarations=GNU + SEARCHING, flags=["-pthread"]))
    assert calls()[-1]["subject"] == "last"


def test_a_fork_while_another_thread_is_logging(build):
    body = (
        'regex_t own; pthread_t t; regcomp(&r, "a", 0); regcomp(&own, "b", 0);'
        "pthread_create(&t, 0, search, 0); while (!has_begun) usleep(100);"
        'for (int i = 0; i < 20; i++) if (!fork()) _exit(regexec(&own, "child", 0, 0, 0));'
        "while (wait(0) > 0) continue; pthread_cancel(t); pthread_join(t, 0)"
    )
    run(build(body, *POSIX, declarations=GNU + SEARCHING, flags=["-pthread"]))
    assert [line["pattern"] for line in calls() if line.get("subject") == "child"] == ["b"] * 20


@pytest.mark.parametrize("first", ['"("', '""', "0", '"b+"'])
def test_the_probes_leave_the_current_pattern_the_syntax_and_errno(build, first):
    body = (
        f"re_set_syntax(RE_SYNTAX_POSIX_EXTENDED); errno = 5; char *error = re_comp({first});"
        'printf("%s %d %s ", error, errno, re_comp(0)); re_comp("c|d");'
        'printf("%d %d %lx", re_exec("d"), re_exec("ab"), re_syntax_options)'
    )
    program = build(body, "--interface", "re_comp", declarations=GNU + RE_COMP)
    assert run(program).stdout == run(program, trace=None).stdout != b""
    assert any(line["call"] == "probe" for line in all_lines())


def test_the_probes_leave_a_librarys_variables(build):
    Path("yigit.c").write_text(
        "char *bopat[10], *eopat[10];\nchar *re_comp(char *p) { return 0; }\n"
        "int re_exec(char *s) { bopat[0] = eopat[0] = s; return 1; }\n"
    )
    body = 'extern char *bopat[], *eopat[]; re_comp("a"); return bopat[0] || eopat[0]'
    assert run(build(body, "yigit.c")).returncode == 0
    assert len(all_lines()) > len(calls())


def test_no_probes_where_a_parameter_is_a_pointer_of_unknown_meaning(build):
    Path("odd.c").write_text(
        "char *re_comp(char *p) { return 0; }\n"
        "int re_exec(char *s, int *count) { return ++*count; }\n"
    )
    run(build('int count = 0; re_comp("a"); re_exec("a", &count)', "odd.c"))
    assert [line["call"] for line in all_lines()] == ["re_comp", "re_exec"]


@pytest.mark.parametrize("flags", [[], ["-std=c89"]])
def test_only_its_owner_can_read_a_trace(build, flags):
    run(build('umask(0); chdir("/"); recorded_compile(0, "a", 1)', flags=flags))
    assert stat.S_IMODE(os.stat("calls.trace").st_mode) == 0o600


@pytest.mark.parametrize("bit", [stat.S_ISUID, stat.S_ISGID])
def test_a_setuid_or_setgid_program_ignores_the_variable(build, bit):
    if os.geteuid():
        pytest.skip("needs root, to give the program to another user")
    # It makes its real and effective ids equal before its first call.
    body = (
        "if (getuid() == geteuid() && getgid() == getegid()) return 3;"
        'setgid(getgid()); setuid(getuid()); recorded_compile(0, "a", 1)'
    )
    program = build(body)
    shutil.chown(program, 12345, 12345)
    os.chmod(program, 0o755 | bit)
    if (status := run(program).returncode) == 3:
        pytest.skip("this system ignores the bit")
    assert (status, Path("calls.trace").exists()) == (0, False)
