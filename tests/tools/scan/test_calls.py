"""Which calls scan sees, what it advises, and which patterns it finds."""

import random

import pytest


def body(code):
    return f"main()\n{{\n{code}\n}}\n"


@pytest.mark.parametrize(
    ("head", "call", "interface", "module"),
    [
        ("", 're_comp("p");', "re_comp", None),
        ("", 're_comp("p"); re_subs(a, b);', "re_comp", "compat.yigit"),
        ("", 'regcomp("p");', "regexp", "compat.v8"),
        ("", 'regcomp(&r, "p", f(0, 1));', "posix", "compat.posix"),
        ("", 'regcmp("p", (char *)0);', "regcmp", "compat.libgen"),
        ("#include <regexp.h>", "compile(\"p\", b, b + 9, '\\0');", "step", "compat.sysv"),
        ('#include "awklib.h"', 'match(s, "p");', "awklib", "compat.awklib"),
        ("", 're_compile_pattern("p", 1, &b);', "gnu", "compat.glibc"),
        ("#include <regexpr.h>", 'compile("p", 0, 0);', "regexpr", "compat.regexpr"),
        ("", 'TclRegComp("p");', "tcl", "compat.v8"),
        ("#include <regexp9.h>", 'regcomp("p");', "plan9", None),
    ],
)
def test_each_interface(scan, head, call, interface, module):
    report = scan(a__c=f"{head}\n{body(call)}")
    first = report["calls"][0]
    assert (report["format"], first["file"], first["line"]) == (1, "a.c", 4)
    assert (first["function"], first["interface"]) == (call.partition("(")[0], interface)
    assert [advice["module"] for advice in report["advice"]] == [module]
    assert [(found["line"], found["pattern"]) for found in report["patterns"]] == [(4, "p")]


NO_CALLS = {
    "declarations": "char *re_comp();\nint re_exec(char *);\n" + body("char *s, *regcmp(char *);"),
    "a K&R definition": "char *regex(a, b) char *a, *b; { return a; }\n" + body("regex(a, b);"),
    "comments": body('/* re_comp("a"); */ // regcomp("a"); \\\n re_exec(s);'),
    "strings": body("""puts("re_comp(\\"a\\")"); c = '"'; puts(R"(" re_comp(a) ")");"""),
    "longer names": body("my_re_exec(s); regcomp_all(p);"),
    "its own": "#include <regexp.h>\nstep(a, b) { }\n" + body("step(a, b); split(a, b, c);"),
    "common names": body("compile(a, b, c, d); step(a, b); match(a, b); regex(a, b);"),
    "a macro": "#define re_exec(s) strstr(s, word)\n" + body("re_exec(s);"),
    "dead code": body("#if 0\nre_comp(a); it's \"open\n#elif (0)\nre_exec(s);\n#endif"),
}


@pytest.mark.parametrize("name", NO_CALLS)
def test_what_only_looks_like_a_call(scan, name):
    assert scan(a__c=NO_CALLS[name])["calls"] == []
    assert "Found no call" in scan(as_json=False)


def test_re_set_syntax_leaves_only_glibc(scan):
    advice = scan(a__c=body("re_set_syntax(RE_SYNTAX_EGREP); re_comp(p);"))["advice"]
    assert {(row["module"], row["platform_decides"]) for row in advice} == {("compat.glibc", False)}


def test_a_fallback_hides_no_call(scan):
    fallback = "#ifndef HAVE_REGCOMP\nint regcomp(regex_t *r, char *p, int f) { return 1; }\n#endif"
    calls = scan(fallback__c=fallback, main__c=body("regcomp(&r, p, 0);"))["calls"]
    assert [(call["file"], call["interface"]) for call in calls] == [("main.c", "posix")]


CALLS = ["re_comp(P)", "re_exec(P)", "regcomp(P)", "regcomp(&r, P, 0)", "regcmp(P, 0)"]
ARGUMENTS = ["p", "regexp", "size_t", "(char *)p", "p /*" + " long" * 400 + "*/", "\np\n", "s[0]"]
CALLEES = ["{}", "({})", "(*{})", "{} /* why */ ", "{}\n", "p->{}", "(f = {}, f)"]
STATEMENTS = ["{};", "return {} == 0;", "int n = {};", "if (!{}) f();", "CHECK({});", "(void){};"]
FUNCTIONS = [
    "int f(char *regexp) {{ {} }}",
    "f(regexp) char *regexp; {{ {} }}",
    "LOCAL int f P_((char *p)) {{ {} }}",
    "int f(const char *p) noexcept {{ {} }}",
    "auto T::f() const -> int {{ {} }}",
    "BEGIN(f) {} END",
    "#define A(p) {}\n#define B A\nf() {{ B(p); }}",
]


def test_no_disguise_hides_a_call(scan, effort):
    rng, files = random.Random(0), {}
    for number in range(400 * effort):
        name, _, arguments = rng.choice(CALLS).partition("(")
        call = f"{rng.choice(CALLEES).format(name)}({arguments.replace('P', rng.choice(ARGUMENTS))}"
        function, statement = rng.choice(FUNCTIONS), rng.choice(STATEMENTS).format(call)
        joint = "\\\n" if function.startswith("#") else "\n"
        files[f"{number}.c"] = function.format(statement.replace("\n", joint))
    report = scan(**files)
    for place in report["calls"] + report["unsure"]:
        files.pop(place["file"], None)
    assert files == {}


def test_a_makefile_that_links_with_libcompat(scan):
    report = scan(a__c=body("regcomp(p);"), Makefile="LIBS = -lcompat\n")
    assert report["advice"][0]["import"] == "from compat.bsd44 import regcomp"


def test_branches(scan):
    report = scan(a__c=body("#ifdef USG\nregcmp(p, 0);\n#elif BSD > 42\nre_comp(p);\n#endif"))
    assert [(branch["interface"], branch["condition"]) for branch in report["branches"]] == [
        ("regcmp", "defined(USG)"),
        ("re_comp", "!defined(USG) && BSD > 42"),
    ]


@pytest.mark.parametrize(
    ("pattern", "differ", "words"),
    [
        ("abc*", None, "does not change the meaning"),
        ("^[0-9]*$", "newlines", "only in a subject that contains a newline"),
        ("a+", "always", "changes the meaning of 1"),
    ],
)
def test_whether_the_platform_matters(scan, pattern, differ, words):
    assert scan(a__c=body(f're_comp("{pattern}");'))["patterns"][0]["platforms_differ"] == differ
    assert words in scan(as_json=False)


def test_a_shim_does_not_hide_a_trap(scan):
    source = "#ifdef USG\n#define re_comp(p) regcmp(p, 0)\n#endif\n" + body('re_comp("a+");')
    assert "+ is a plain + in bsd43" in scan(as_json=False, a__c=source)


@pytest.mark.parametrize(
    ("head", "call", "patterns"),
    [
        ("", r're_comp("\\(a\t\101\x42\"\\)");', ['\\(a\tAB"\\)']),
        ("", 're_comp("a" /* and */\n "b\\\nc\\0d");', ["abc"]),
        ('#define D "[0-9]"\n#define N D D "*"', 're_comp((char *)"^" N);', ["^[0-9][0-9]*"]),
        ('#define P "old"\n#undef P\n#define P "new"', "re_comp(P);", ["new"]),
        ('#if A\n#define P "a"\n#else\n#define P "b"\n#endif', "re_comp(P);", ["a", "b"]),
        ("", 're_comp(x ? "a" : "b");', ["a", "b"]),
        ("", 'regcmp("a", "b", NULL);', ["ab"]),
        ('static char p[] = "a";', "re_comp(p);", ["a"]),
        ('char *p = "a";', "p = s; re_comp(p);", []),
        ("check(s, p) char *s, *p; { re_comp(p); }", 'check("s", "a");', ["a"]),
        ("#define P P", "re_comp(P);", []),
    ],
)
def test_patterns_as_the_compiler_reads_them(scan, head, call, patterns):
    report = scan(a__c=f"{head}\n{body(call)}")
    assert [found["pattern"] for found in report["patterns"]] == patterns
    assert bool(report["run_time_patterns"]) == (not patterns)


def test_a_default_that_another_file_overrides(scan):
    report = scan(
        a__c='char *p = "a";' + body("re_comp(p);"), b__c="extern char *p; f() { p = s; }"
    )
    assert (report["patterns"], len(report["run_time_patterns"])) == ([], 1)


def test_traps(scan):
    (pattern,) = scan(a__c=body(r'regcomp("a\.b{2}");'))["patterns"]
    assert pattern["traps"] == [
        r"C has no escape \., so the library saw ..",
        "{2} is plain text in v8, but an interval in re.",
    ]
