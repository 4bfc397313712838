"""Build and run programs with a recorder, in the current folder."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from support import DATA

HEADERS = "".join(
    f"#include <{name}.h>\n" for name in ("errno", "signal", "stdio", "stdlib", "string", "unistd")
)
V8 = "typedef struct { char *startp[10], *endp[10]; } regexp; regexp *regcomp();\n"
GNU = "#define _GNU_SOURCE\n#include <regex.h>\n"
RE_COMP = "char *re_comp();\n"

needs_utf8_locale = pytest.mark.skipif(
    not any(Path("/usr/lib/locale").glob("C.[Uu]*8")), reason="needs the locale C.UTF-8"
)
with_each_compiler = pytest.mark.parametrize(
    "compiler",
    [
        pytest.param(
            name, marks=[pytest.mark.skipif(not shutil.which(name), reason=f"needs {name}"), *marks]
        )
        for name, marks in (("gcc", []), ("clang", [pytest.mark.slow]))
    ],
)


def copy_program(name):
    shutil.copytree(DATA / "recording" / name, ".", dirs_exist_ok=True)


def write_main(body, declarations=""):
    Path("main.c").write_text(f"{declarations}{HEADERS}int main() {{ {body}; return 0; }}\n")


def write_recorder(command, *arguments, name="recorder.c"):
    """Write a recorder. Return its name and the compiler's flags for it."""
    status, text, err = command("record", *arguments)
    assert (status, err) == (0, "")
    Path(name).write_bytes(os.fsencode(text))
    words = [*text.partition("*/")[0].split(), *map(str, arguments)]
    return [name, *(word for word in words if word.startswith(("-D", "-I")))]


def link(*arguments, compiler="cc", output="program"):
    old_c = "-std=gnu11", "-w", "-Wno-implicit-function-declaration", "-Wno-implicit-int"
    subprocess.run([compiler, *old_c, *arguments, "-o", output], check=True)
    return f"./{output}"


def run(*words, trace="calls.trace", **variables):
    environment = os.environ | variables | ({"REGEXP_COMPAT_TRACE": trace} if trace else {})
    return subprocess.run(words, env=environment, capture_output=True, timeout=100)


def all_lines():
    return [json.loads(line, object_pairs_hook=_without_repeats) for line in _texts()]


def calls():
    """Return the lines of the program's own calls."""
    return [line for line in all_lines() if line["call"] != "probe"]


def searches():
    return [line for line in calls() if "subject" in line]


def _texts():
    text = Path("calls.trace").read_text("ascii")
    assert text.endswith("\n")
    return text.splitlines()


def _without_repeats(pairs):
    line = dict(pairs)
    assert len(line) == len(pairs), pairs
    return line
