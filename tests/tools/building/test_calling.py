"""compare builds and calls a library in the shapes that programs gave it."""

import shutil

import pytest

from support import DATA, ROOT
from support.c_library import LIBRARY, RUN_ONCE, cc, front, needs_cc

pytestmark = [*RUN_ONCE, needs_cc, pytest.mark.slow]

# Our library, under names that give nothing away. Each test puts its own calls in front of it.
INSIDE = """
#define regcomp inner_parse
#define regexec inner_run
#define regsub inner_fill
#include "inner/front.h"
#undef regcomp
#undef regexec
#undef regsub
"""
COMPILE = "regexp *regcomp(char *exp) { return inner_parse(exp); }\n"
SEARCH = "int regexec(regexp *prog, char *string) { return inner_run(prog, string); }\n"


@pytest.fixture
def write(tmp_path):
    shutil.copytree(LIBRARY, tmp_path / "inner")
    (tmp_path / "inner" / "regexp.c").rename(tmp_path / "inner" / "front.h")

    def write(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        return name

    return write


@pytest.fixture
def agrees(compare):
    """Check that the library is called correctly, shows its groups, and rejects `(`."""

    def run(*args):
        status, report = compare(*args, "-d", "v8", patterns="(a|b)+c\n(\n", subjects="xabc\nc\n")
        assert (status, report["calls"], "spans" in report["not_compared"]) == (0, 4, False)
        return report

    return run


@pytest.mark.parametrize(
    "calls",
    [
        COMPILE + SEARCH,
        "regexp *regcomp(exp) char *exp; { return inner_parse(exp); }\n"
        "regexec(prog, string) register regexp *prog; char *string;\n"
        "{ return inner_run(prog, string); }\n",
        "#define P2(t, a, u, b) (t a, u b)\n"
        "regexp *regcomp P2(char *, exp, int, mode) { return inner_parse(exp); }\n"
        "int regexec P2(regexp *, prog, char *, string) { return inner_run(prog, string); }\n",
        'regexp *regcomp(char *exp, char **error) { *error = ""; return inner_parse(exp); }\n'
        + SEARCH,
        COMPILE
        + "int regexec(regexp *p, char *s, int offset) { return inner_run(p, s + offset); }",
        "#include <varargs.h>\nvoid complain(va_alist) va_dcl { va_list list; va_start(list); }\n"
        'regexp *regcomp(char *exp) { regexp *p = inner_parse(exp); if (!p) complain("no");\n'
        "return p; }\n" + SEARCH,
        "typedef struct prog { const char *startp[10], *endp[10]; } prog;\n"
        "prog *hs_regcomp(char *exp) { return (prog *)inner_parse(exp); }\n"
        "int hs_regexec(prog *p, char *s) { return inner_run((regexp *)p, s); }\n",
        COMPILE + "int regexec(regexp *p, char *s) { return inner_run(p, s) && p->startp[0] == s; }"
        "int regsearch(regexp *p, char *s) { return inner_run(p, s); }",
    ],
    ids=["plain", "K&R", "macro", "out-argument", "offset", "varargs", "tag", "two searches"],
)
def test_the_entry_points_are_learned_from_the_compiler(write, agrees, calls):
    assert agrees(write("old.c", INSIDE + calls))["functions"]


def test_a_size_is_passed_to_regsub(write, agrees):
    substitute = (
        "void regsub(regexp *p, char *from, char *to, int room)\n"
        "{ if (room > 30) inner_fill(p, from, to); }\n"
    )
    assert agrees(write("old.c", INSIDE + COMPILE + SEARCH + substitute))["not_compared"] == []


@pytest.mark.skipif(not shutil.which("c++"), reason="needs a C++ compiler")
def test_methods_are_called_on_an_object(write, compare):
    write(
        "old.cxx",
        "#include <string.h>\n#include <string>\n#include <functional>\n"
        "struct Finder { const char *startp[10], *endp[10]; std::string text;\n"
        "  void compile(const char *); bool find(const char *); };\n"
        "void Finder::compile(const char *p) { if (*p != '[' && *p != '^' && *p != '$') text = p; }"
        "bool Finder::find(const char *string) {\n"
        "  if ((startp[0] = strstr(string, text.c_str()))) endp[0] = startp[0] + text.size();\n"
        "  return startp[0]; }\n",
    )
    statuses = [compare("old.cxx", "-d", "v8", patterns=text)[0] for text in ("word", "w.rd")]
    assert statuses == [0, 1]


def test_the_tree_is_searched_for_a_header_and_for_a_function(write, agrees):
    write("Makefile", "")
    write("include/own.h", INSIDE)
    write("util/check.c", "int is_sound(char *text) { return *text; }\n")
    calls = "regexp *regcomp(char *exp) { return is_sound(exp) ? inner_parse(exp) : 0; }\n"
    report = agrees(write("lib/old.c", f'#include "own.h"\n{calls}{SEARCH}'))
    assert (report["added_files"], report["stand_ins"]) == (["util/check.c"], [])


def test_flags_as_for_the_compiler(write, agrees, command):
    write(".hidden/own.h", INSIDE)
    write("old.c", f'#ifdef USE_RC\n#include "own.h"\n{COMPILE}{SEARCH}#endif\n')
    status, _, err = command("compare", "old.c")
    assert status == 2
    assert err.splitlines()[0].endswith("Try -DUSE_RC: with that, it builds")
    agrees("old.c", "-DUSE_RC", "-I", ".hidden")


def test_stand_ins_for_what_a_program_supplied(write, agrees):
    calls = (
        '#include "config.h"\nregexp *regcomp _ANSI_ARGS_((char *));\n'
        "regexp *regcomp(char *exp) {\n"
        "    char *copy = xrealloc(xmalloc(1), strlen(exp) + 1);\n"
        "    return inner_parse(strcpy(copy, exp));\n}\n"
    )
    report = agrees(write("old.c", INSIDE + calls + SEARCH))
    assert {*report["stand_ins"]} == {"config.h", "_ANSI_ARGS_", "xmalloc", "xrealloc"}


def test_what_only_the_error_handler_calls_gets_a_stand_in(write, agrees):
    calls = (
        "static void regerror(char *text) { show_on_screen(text); }\n"
        'regexp *regcomp(char *exp) { regexp *p = inner_parse(exp); if (!p) regerror("no");\n'
        "return p; }\n"
    )
    assert agrees(write("old.c", INSIDE + calls + SEARCH))["stand_ins"] == ["show_on_screen"]


@pytest.mark.parametrize("elsewhere", ["", "char kinds[256];\nvoid start() { kinds['a'] = 1; }"])
def test_a_table_without_its_contents_gives_no_verdict(write, command, elsewhere):
    write("main.c", elsewhere)
    calls = "extern char kinds[];\nregexp *regcomp(char *p) { return inner_parse(p + kinds[*p]); }"
    status, _, err = command(
        "compare",
        write("old.c", INSIDE + calls + SEARCH),
        "-d",
        "v8",
        "--patterns",
        write("p", "a"),
    )
    assert (status, "the answers depend on kinds" in err) == (2, True)


@pytest.mark.parametrize(("parameter", "test"), [("char fold", "fold"), ("int flags", "flags & 4")])
def test_an_extra_parameter_that_matters_is_seen(write, compare, parameter, test):
    search = (
        f"int regexec(regexp *p, char *s, {parameter}) {{ return inner_run(p, s + !!({test})); }}"
    )
    status, report = compare(write("old.c", INSIDE + COMPILE + search), "-d", "v8", patterns="a")
    assert (status, "extra parameter matters" in report["doubt"]) == (2, True)


@pytest.mark.parametrize(
    ("declared", "program", "switches"),
    [
        ("int skips;", "extern int skips;", []),
        ("int skips;", "extern int skips; skips = 1;", ["skips"]),
        ("enum skips { none } skips;", "extern int skips; skips = 1;", ["skips"]),
        ("enum steps { skips };", "int skips = 1;", []),
    ],
)
def test_a_variable_that_the_program_sets_is_named(write, compare, declared, program, switches):
    write("main.c", f"int main() {{ {program} }}")
    search = declared + SEARCH.replace("prog, string)", "prog, string + skips)")
    status, report = compare(write("old.c", INSIDE + COMPILE + search), "-d", "v8", patterns="a")
    assert (status, report["switches"]) == (2 if switches else 0, switches)


@pytest.mark.parametrize(("program", "status"), [("", 0), ("re_set_syntax(1);", 2)])
def test_a_syntax_that_the_program_chooses_must_be_in_the_glue(write, compare, program, status):
    write("main.c", f"int main() {{ {program} }}")
    write("inner/gnu.h", (LIBRARY / "gnu.c").read_text().replace("parse(", "!syntax && parse("))
    write("old.c", 'static syntax;\n#include "inner/gnu.h"\nre_set_syntax(s) { syntax = s; }')
    assert compare("old.c", "-d", "glibc", patterns="ab*")[0] == status


def test_glue_for_a_failed_build_can_be_passed_back(write, agrees, command):
    write("old.c", f"#if SITE + 0 != 7\n#error say where\n#endif\n{INSIDE}{COMPILE}{SEARCH}")
    status, glue, err = command("compare", "old.c")
    assert (status, "old.c:2" in err, "say where" in err) == (2, True, True)
    glue = glue.replace("your_compile(pattern)", "(compiled = regcomp(pattern))")
    glue = glue.replace("your_match(subject)", "regexec(compiled, subject)")
    status, out, _ = command(
        "compare",
        write("glue.c", f"#define SITE 7\nvoid *compiled;\n{glue}"),
        *("-d", "v8", "--patterns", write("patterns", "ab*")),
    )
    assert (status, "showed no difference" in out) == (0, True)


def test_glue_that_is_kept_outside_the_tree(write, command, compare, tmp_path_factory):
    write("Makefile", "")
    write("include/own.h", INSIDE)
    inverted = SEARCH.replace("return ", "return !")
    status, glue, _ = command(
        "compare", write("lib/old.c", f'#include "own.h"\n{COMPILE}{inverted}')
    )
    assert status == 2
    elsewhere = tmp_path_factory.mktemp("elsewhere") / ".kept" / "glue.c"
    elsewhere.parent.mkdir()
    elsewhere.write_text(glue.replace("= regexec(", "= !regexec("))
    assert compare(elsewhere, "-d", "v8", patterns="(a|b)+c")[0] == 0


def test_a_released_glue_file_still_builds(write, compare, tmp_path):
    write("old.c", INSIDE + COMPILE + SEARCH)
    shutil.copy(DATA / "released-glue.c", tmp_path / "glue.c")
    status, report = compare("glue.c", "-d", "v8", patterns="(a|b)+c")
    assert (status, report["not_compared"]) == (0, ["regsub"])


def test_the_glue_in_the_docs(write, compare):
    write(
        "glue.c", (ROOT / "docs/compare.md").read_text("utf-8").split("```c\n")[1].split("```")[0]
    )
    write(
        "search.c",
        "#include <string.h>\ntypedef char COMPEX[99];\n"
        "int compile(COMPEX *to, char *word) { return !strcpy(*to, word); }\n"
        "char *execute(COMPEX *word, char *line) { return strstr(line, *word); }\n",
    )
    statuses = [compare("glue.c", "-d", "bsd43", patterns=text)[0] for text in ("word", "w.rd")]
    assert statuses == [0, 1]


@pytest.mark.parametrize("name", ['a"b', "\xe9 \u65e5"], ids=ascii)
def test_a_folder_with_an_odd_name(compare, tmp_path, name):
    folder = shutil.copytree(LIBRARY, tmp_path / name)
    assert compare(folder / "re_comp.c", "-d", "bsd43", patterns="a")[0] == 0


@pytest.mark.parametrize(("encoding", "size"), [("latin-1", 2), ("utf-8", 3)])
def test_a_literal_keeps_its_bytes(write, agrees, tmp_path, encoding, size):
    check = f'char is_whole[sizeof "\xe9" == {size} ? 1 : -1];\n'
    compile = COMPILE.replace("return", f"{check} return")
    (tmp_path / "old.c").write_text(INSIDE + compile + SEARCH, encoding)
    agrees("old.c")


def test_a_library_whose_names_have_a_prefix(command, compare, tmp_path):
    renaming = [f"-D{name}=tre_{name}" for name in ("regcomp", "regexec", "regfree", "regerror")]
    library = cc(tmp_path / "tre.so", "-shared", "-fPIC", *front("posix"), *renaming)
    status, report = compare("--library", library, "-d", "posix-extended", patterns=r"(a|ab)\w")
    assert (status, report["borrowed"]) == (0, [])
