"""A library may edit its arguments in place, and the trace has them as they were passed."""

from pathlib import Path

import pytest

from compat._tools.trace.probes import PROBES
from support.c_library import RUN_ONCE, needs_cc, needs_glibc
from support.recording import (
    all_lines,
    calls,
    link,
    run,
    with_each_compiler,
    write_main,
    write_recorder,
)

pytestmark = [*RUN_ONCE, needs_cc]

# Each function adds 1 to the first byte of its strings, so a second edit would show too.
LIBRARIES = {
    "re_comp": """
        char *re_comp(char *p) { ++*p; return 0; }
        int re_exec(char *s) { ++*s; return 1; }
        int re_subs(char *t, char *to) { ++*t; *to = 0; return 1; }
        """,
    "regexp": """
        typedef struct { char *startp[10], *endp[10]; } regexp;
        regexp *regcomp(char *p) { static regexp r; ++*p; return &r; }
        int regexec(regexp *r, char *s) { ++*s; *r->startp = s + 1; *r->endp = s + 2; return 1; }
        void regsub(regexp *r, char *t, char *to) { ++*t; *to = 0; }
        """,
    "posix": """
        typedef struct { int re_nsub; } regex_t;
        typedef struct { long rm_so, rm_eo; } regmatch_t;
        int regcomp(regex_t *r, char *p, int flags) { ++*p; return 0; }
        int regexec(regex_t *r, char *s, unsigned long n, regmatch_t *m, int f) { ++*s; return 1; }
        """,
    "gnu": """
        struct re_pattern_buffer { char *buffer; };
        struct re_registers { int start[10], end[10]; };
        char *re_compile_pattern(char *p, int n, struct re_pattern_buffer *b) { ++*p; return 0; }
        int re_search(struct re_pattern_buffer *b, char *s, int n, int start, int range,
            struct re_registers *r) { ++*s; return -1; }
        int re_search_2(struct re_pattern_buffer *b, char *s, int n, char *t, int m, int start,
            int range, struct re_registers *r, int stop) { ++*s; ++*t; return -1; }
        """,
}
CALLS = {
    "re_comp": "re_comp(p); re_exec(s); re_subs(t, to)",
    "regexp": "void *regcomp(), *r = regcomp(p); regexec(r, s); regsub(r, t, to)",
    "posix": "regcomp(to, p, 0); regexec(to, s, 0L, 0L, 0)",
    "gnu": "re_compile_pattern(p, 2, to); re_search_2(to, s, 2, t, 2, 0, 4, 0L, 4)",
}
THIRD_STRING = {"re_comp": "template", "regexp": "template", "gnu": "subject2"}
STRINGS = 'static char p[] = "p1", s[] = "s1", t[] = "t1"; static long to[9];'


@with_each_compiler
@pytest.mark.parametrize("interface", LIBRARIES)
def test_every_string_is_logged_as_it_was_passed(command, compiler, interface):
    Path("old.c").write_text(LIBRARIES[interface])
    write_main(f'{STRINGS} {CALLS[interface]}; printf("%s %s %s", p, s, t)')
    program = link("main.c", *write_recorder(command, "old.c"), compiler=compiler)
    third = THIRD_STRING.get(interface)
    edited = b"q1 t1 u1" if third else b"q1 t1 t1"
    assert run(program).stdout == run(program, trace=None).stdout == edited

    assert {line["pattern"] for line in calls()} == {"p1"}
    assert {line["subject"] for line in calls()[1:]} == {"s1"}
    assert not third or calls()[-1][third] == "t1"
    probes = [(line["pattern"], line["subject"]) for line in all_lines() if line["call"] == "probe"]
    assert probes == [probe[:2] for probe in PROBES[interface]]
    if interface == "regexp":
        assert calls()[1]["spans"][0] == [1, 2]


def test_a_rejected_pattern_and_word_characters_that_the_library_empties(build):
    Path("old.c").write_text(
        "char *re_comp(char *p) { if (*p != '[') return 0; *p = 0; return \"bad\"; }\n"
        "int re_exec(char *s) { return 1; }\nvoid re_modw(char *s) { *s = 0; }\n"
    )
    body = 'char p[] = "[x", w[] = "-"; re_comp("a"); re_comp(p); re_modw(w); re_exec("a")'
    run(build(body, "old.c"))
    last = calls()[-1]
    assert calls()[1]["pattern"] == last["then_rejected"] == "[x"
    assert (last["pattern"], last["word_chars"]) == ("a", "-")


def test_the_probes_leave_a_library_with_the_programs_own_pattern(build):
    Path("old.c").write_text(
        "char *kept;\nchar *re_comp(char *p) { kept = p; while (*p) p++; *p = '$'; return 0; }\n"
        "int re_exec(char *s) { return 1; }\n"
    )
    body = 'extern char *kept; char p[9] = "a"; re_comp(p); printf("%s %d", p, kept == p)'
    assert run(build(body, "old.c")).stdout == b"a$ 1"


def test_a_call_inside_another_keeps_both_subjects(build):
    Path("old.c").write_text(
        "char *re_comp(char *p) { return 0; }\nvoid (*hook)(void);\n"
        "int re_exec(char *s) { if (*s == 'o') *s = 0, hook(); return 1; }\n"
    )
    declarations = 'extern void (*hook)(); void inner() { re_comp("b"); re_exec("inner"); }\n'
    body = 'char s[] = "outer"; hook = inner; re_exec(s)'
    run(build(body, "old.c", declarations=declarations, flags=["-DRECORDER_CAPACITY=1"]))
    assert [line["subject"] for line in calls()[1:]] == ["inner", "outer"]


@needs_glibc
@pytest.mark.parametrize(("trace", "most_copies"), [("calls.trace", 1), (None, 0)])
def test_a_library_that_jumps_out_of_its_calls(build, trace, most_copies):
    Path("old.c").write_text(
        "#include <setjmp.h>\njmp_buf back;\nchar *re_comp(char *p) { return 0; }\n"
        "int re_exec(char *s) { if (*s == 'j') longjmp(back, 1); *s = 0; return 1; }\n"
    )
    declarations = "#include <malloc.h>\n#include <setjmp.h>\nextern jmp_buf back;\n"
    body = (
        """static char s[50000], last[] = "last"; memset(s, 'j', 49999); re_comp("a");"""
        "for (volatile int i = 0; i < 100; i++) if (!setjmp(back)) re_exec(s);"
        'int copies = mallinfo().uordblks / 50000; re_exec(last); printf("%d", copies)'
    )
    child = run(build(body, "old.c", declarations=declarations), trace=trace)
    assert int(child.stdout) <= most_copies
    if trace:
        assert [line.get("subject") for line in calls()] == [None, "last"]


@pytest.mark.parametrize("interface", ["re_comp", "regexp"])
def test_a_template_that_is_also_the_destination(build, interface):
    Path("old.c").write_text(LIBRARIES[interface])
    run(build(f"{STRINGS} {CALLS[interface].replace('t, to)', 't, t)')}", "old.c"))
    assert calls()[-1]["template"] == "t1"
