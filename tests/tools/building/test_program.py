"""A verdict depends on what the library's own program can change, and on no other file."""

from pathlib import Path

import pytest

from support.c_library import RUN_ONCE, needs_cc

pytestmark = [*RUN_ONCE, needs_cc, pytest.mark.slow]

SETS_SYNTAX = "int main() { re_set_syntax(1); return !re_comp(0); }\n"


@pytest.fixture
def status(program, compare):
    program("recorder-in-the-tree")
    return lambda: compare("program/regex.c", "--interface=re_comp", "-dglibc", patterns="spam")[0]


@pytest.mark.parametrize("folder", [".", "program"])
def test_our_own_files_are_no_part_of_the_program(command, status, folder):
    Path(folder, "recorder.c").write_text(command("record", "--interface", "re_comp").out)
    Path(folder, "glue.c").write_text(
        "int compare_compile(char *p) { re_set_syntax(1); }\nint compare_search() {}\n"
    )
    assert status() == 0
    assert "recorder.c:" not in command("scan", ".").out


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"other.c": SETS_SYNTAX}, 0),
        ({"other.c": SETS_SYNTAX, "Makefile": "other: other.o"}, 0),
        ({"other.c": "int main() {}", "sibling/main.c": SETS_SYNTAX, "program/main.c": ""}, 0),
        ({"other.c": SETS_SYNTAX, "Makefile": "other: other.o program/regex.o"}, 2),
        ({"other.c": f'#include "program/regex.h"\n{SETS_SYNTAX}'}, 2),
        ({"other.c": SETS_SYNTAX, "program/main.c": "#ifdef TEST\nmain() {}\n#endif"}, 2),
    ],
    ids=["alone", "own makefile", "sibling", "built with it", "includes it", "only caller"],
)
def test_the_folder_above_counts_only_if_it_is_the_same_program(status, files, expected):
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    assert status() == expected


@pytest.mark.parametrize(("makefile", "expected"), [("", 0), ("all: ; $(MAKE) -C $(DIRS)", 2)])
def test_a_whole_program_in_src_needs_a_makefile_above_it(program, compare, makefile, expected):
    program("recorder-in-the-tree")
    Path("program").rename("src")
    Path("src/main.c").write_text("int main() { return !re_comp(0); }")
    Path("other.c").write_text(SETS_SYNTAX)
    Path("Makefile").write_text(makefile)
    assert compare("src/regex.c", "--interface=re_comp", "-dglibc", patterns="spam")[0] == expected


@pytest.mark.parametrize(
    ("main", "is_a_switch"),
    [
        (None, False),
        ("extern char lower[]; main() { putchar(lower[*re_comp(0)]); }", False),
        ("extern char lower[];\n#define LOW(c) lower[c]\nmain() { return LOW(1) == 1; }", False),
        ("main() { char lower[9]; lower[0] = 1; re_comp(lower); }", False),
        ("static char lower[9]; main() { lower[0] = 1; }", False),
        ("extern char lower[]; main() { lower[lower[1]] = 1; }", True),
        ("extern char lower[]; main() { fill(lower); }", True),
        ("extern char lower[]; main() { scanf(0, &lower[1]); }", True),
        ("extern char lower[];\n#define LOW(c) lower[c]\nmain() { LOW(1)++; }", True),
        ("extern char lower[];\n#define clear(x) x = 0\nmain() { clear(lower[1]); }", True),
    ],
)
def test_a_table_is_a_switch_only_if_something_can_write_it(program, compare, main, is_a_switch):
    program("constant-table")
    if main:
        Path("main.c").write_text(main)
    status, report = compare("regex.c", "-d", "bsd43", patterns="b\nB", subjects="b\nB")
    assert bool(report["switches"] or report["settings"]) == is_a_switch
    if not is_a_switch:
        example = report["fits"][0]["examples"][0]
        assert (status, example["pattern"], example["subject"]) == (1, "b", "B")


@pytest.mark.parametrize("name", ["flags", "found", "i"])
def test_a_variable_can_share_its_name_with_one_in_the_glue(compare, name):
    Path("old.c").write_text(
        f"#include <string.h>\nint {name};\n"
        "typedef struct { char *startp[9], *endp[9]; } regexp;\n"
        "static char kept[99];\n"
        "regexp *regcomp(char *p) { static regexp r; strcpy(kept, p); return &r; }\n"
        f"int regexec(regexp *r, char *s) {{ if (!(s = strstr(s + {name}, kept))) return 0;\n"
        "*r->startp = s; *r->endp = s + strlen(kept); return 1; }\n"
    )
    status, report = compare("old.c", "-d", "v8", patterns="a")
    assert (status, report["switches"]) == (2, [name])


@pytest.mark.parametrize("unrelated", ["", "int main() { return 0; }"])
def test_a_variable_is_suspect_while_no_file_uses_the_library(compare, unrelated):
    Path("old.c").write_text(
        "#include <string.h>\nint skips; static char kept[99];\n"
        "char *re_comp(char *p) { strcpy(kept, p); return 0; }\n"
        "int re_exec(char *s) { return strstr(s + skips, kept) != 0; }\n"
    )
    if unrelated:
        Path("hello.c").write_text(unrelated)
    status, report = compare("old.c", "-d", "bsd43", patterns="a")
    assert (status, report["switches"]) == (2, ["skips"])
