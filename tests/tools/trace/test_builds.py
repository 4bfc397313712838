"""A recorder builds with old code, beside other recorders, and from files of any name."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.c_library import RUN_ONCE, needs_cc, needs_glibc
from support.recording import (
    GNU,
    calls,
    copy_program,
    link,
    run,
    with_each_compiler,
    write_main,
    write_recorder,
)

pytestmark = [*RUN_ONCE, needs_cc, needs_glibc]

RE_COMP = "char *re_comp(p) char *p; { return 0; }\nre_exec(s) char *s; { return 1; }\n"
CALLING = 're_comp("a"); re_exec("a")'
V8_HEADER = (
    "typedef struct regexp { char *startp[10], *endp[10]; } regexp;\n"
    "regexp *regcomp(char *);\nint regexec(regexp *, char *);\n"
)
V8_LIBRARY = (
    '#include "regexp.h"\nregexp *regcomp(char *p) { static regexp r; return &r; }\n'
    "int regexec(regexp *r, char *s) { return 0; }\n"
)


def names_of_calls():
    return [line["call"] for line in calls()]


@with_each_compiler
@pytest.mark.parametrize("flags", [[], ["-DRECORDER_PLAIN_C"]])
@pytest.mark.parametrize("interface", [None, "re_comp", "regexp", "posix", "gnu"])
@pytest.mark.slow
def test_the_recorder_is_plain_c89(command, compiler, interface, flags):
    recorder = write_recorder(command, *["--interface", interface] * bool(interface))
    Path("regexp.h").write_text(V8_HEADER + "void regsub(regexp *, const char *, char *);\n")
    strict = "-std=c89", "-pedantic", "-Wall", "-Wextra", "-O2", "-c", "-I."
    child = subprocess.run([compiler, *strict, *flags, *recorder], capture_output=True, text=True)
    assert child.stderr == ""


@with_each_compiler
@pytest.mark.parametrize(
    "old_code",
    [
        "extern char *getenv(char *), *getcwd(char *, int), *malloc(); extern free();",
        "f() { extern char *malloc(), *getenv(); extern long lseek(); extern int write(); }",
        'f() { write(2, "", 0); return getenv("X") || sleep(0); }',
        "static int open, link; static close() { return -1; } static char *write() { return 0; }",
        "#define abs(x) ((x) < 0 ? -(x) : (x))\n#define malloc(n) 0\n#define time 3",
        "typedef int div_t; enum { read, pipe }; struct timespec { int x; };",
    ],
)
def test_a_library_that_uses_standard_names_in_its_own_way(command, compiler, old_code):
    Path("old.c").write_text(f"{old_code}\n{RE_COMP}")
    write_main(CALLING)
    run(link("main.c", *write_recorder(command, "old.c"), compiler=compiler))
    assert names_of_calls() == ["re_comp", "re_exec"]


@with_each_compiler
def test_a_bundled_library_beside_the_systems(command, compiler):
    copy_program("two-recorders")
    bundled = write_recorder(command, "regexp.c", name="first.c")
    system = write_recorder(command, "--interface", "re_comp", name="second.c")
    assert run(link("main.c", *bundled, *system, compiler=compiler)).returncode == 0
    assert names_of_calls() == ["re_comp", "re_exec", "regcomp", "regexec"]


@with_each_compiler
def test_all_of_glibcs_interfaces_and_calls_by_hand(command, build_sample, compiler):
    body = (
        'static regex_t p, g; re_set_syntax(0); re_comp("a"); regcomp(&p, "b", 0);'
        're_compile_pattern("c", 1, &g); recorded_compile(0, "d", 1); re_exec("");'
        'regexec(&p, "", 0, 0, 0); re_match(&g, "", 0, 0, 0); recorded_search(0, "", 0, -1L, -1L);'
        "regfree(&p); regfree(&g)"
    )
    write_main(body, GNU)
    by_hand = write_recorder(command)
    run(build_sample("re_comp", "posix", "gnu", compiler=compiler, flags=by_hand))
    expected = [("re_comp", "a"), ("posix", "b"), ("gnu", "c"), (None, "d")] * 2
    assert [(line["interface"], line["pattern"]) for line in calls()[1:]] == expected


def test_calls_by_hand_beside_the_wrappers(build):
    Path("old.c").write_text(RE_COMP)
    run(build('re_comp("a"); recorded_compile(0, "b", 1); re_exec("")', "old.c"))
    assert [line["pattern"] for line in calls()] == ["a", "b", "a"]


@with_each_compiler
@pytest.mark.parametrize("renaming", ["label", "macro"])
def test_a_header_that_renames_the_functions(command, compiler, renaming):
    copy_program("renamed-by-header")
    if renaming == "macro":
        macros = "".join(
            f"#define reg{name} __compat_reg{name}\n" for name in ("comp", "exec", "sub")
        )
        Path("regexp.h").write_text(macros + V8_HEADER + "void regsub(regexp *, char *, char *);\n")
        Path("lib.c").write_text(V8_LIBRARY + "void regsub(regexp *r, char *s, char *d) {}\n")
    recorder, *by_macros = write_recorder(command, "--interface", "regexp")
    files = "-I.", "main.c", "lib.c", recorder
    assert b"nothing is recorded" in run(link(*files, *by_macros, compiler=compiler)).stderr

    advice = Path(recorder).read_text().partition("defeats -D")[2].partition("*/")[0]
    flags = (word for word in advice.split() if word.startswith("-"))
    assert run(link(*files, *flags, compiler=compiler)).stderr == b""
    assert names_of_calls() == ["regcomp", "regexec"]


@pytest.mark.slow
def test_recording_every_file_twice(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("old.c").write_text(RE_COMP)
    write_main(CALLING)
    texts = set()
    for output in "recorder.c", "recorder.c", "another.c":
        line = f'"$0" -m compat record *.c > {output}'
        subprocess.run(["sh", "-c", line, sys.executable], check=True)
        texts.add(Path(output).read_text())
    assert len(texts) == 1
    run(link("recorder.c"))
    assert names_of_calls() == ["re_comp", "re_exec"]


@with_each_compiler
@pytest.mark.parametrize(
    "header",
    ["{}", "#ifndef H\n#define H\n{}#endif\n", "#ifndef N\n#define N 1\n#endif\n{}#if N\n#endif\n"],
)
def test_the_programs_own_wrapper_in_another_file(command, compiler, header):
    Path("regexp.h").write_text(header.format(V8_HEADER))
    Path("regexp.c").write_text(V8_LIBRARY)
    wrapper = "int my_regexec(regexp *r, char *s, int invert) { return regexec(r, s) != invert; }\n"
    write_main('return !my_regexec(regcomp("a"), "b", 1)', f'#include "regexp.h"\n{wrapper}')
    program = link(*write_recorder(command, "main.c", "regexp.c"), compiler=compiler)
    assert run(program).returncode == 0
    assert [line.get("result") for line in calls()] == [None, 0]


def test_a_wrapper_in_the_librarys_own_file_gets_a_warning(command):
    Path("old.c").write_text(
        RE_COMP + "matches(p, s) char *p, *s; { re_comp(p); return re_exec(s); }"
    )
    write_main('return matches("a", "b")')
    for files in ["old.c"], ["old.c", "main.c"]:
        assert "calls from matches stay inside" in command("record", *files).err


@with_each_compiler
@pytest.mark.parametrize("name", ["it's a.c", "caf\udce9.c", "café.c", "a*/b\\c.c"])
def test_an_odd_name_of_a_file(command, compiler, name):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(RE_COMP)
    write_main(CALLING)
    run(link("main.c", *write_recorder(command, name), compiler=compiler))
    assert names_of_calls() == ["re_comp", "re_exec"]


@pytest.mark.parametrize("name", ['a"b.c', "a\n#error b.c", "a??-.c"])
def test_a_name_that_c_cannot_include(command, name):
    Path(name).write_text(RE_COMP)
    status, out, err = command("record", name)
    assert (status, out, "C cannot #include a path that contains" in err) == (2, "", True)


def test_a_quote_in_the_name_of_the_current_folder(build, monkeypatch):
    os.mkdir('a"b')
    monkeypatch.chdir('a"b')
    Path("old.c").write_text(RE_COMP)
    run(build(CALLING, "old.c"))
    assert names_of_calls() == ["re_comp", "re_exec"]
