"""Both users of the C reader find the same function definitions as gcc's -aux-info does."""

import re
import shutil
import subprocess

import pytest

from compat._tools.csource.source import SourceFile
from compat._tools.csource.unit import Unit

DEFINITIONS = [
    "int f(char *s, int n) { return 0; }",
    "int (f)(char *s, int n) { return 0; }",
    "f(s, n) char *s; { return 0; }",
    "int f(s, n) char s[10]; register n; { return 0; }",
    "int f(char *s, int (*callback)(char *, int)) { return 0; }",
    "int f(s, callback) char *s; int (*callback)(); { return 0; }",
    "int (*f(char *s))(int) { return 0; }",
    "struct r { int i; } *f(char *s) { return 0; }",
    "static char **f(a, b, c) char *a, *b; struct s *c; { return 0; }",
    "__attribute__((unused)) int f(const char *restrict s, unsigned long n) { return 0; }",
    "typedef char *text; text f(text s, text t[]) { return 0; }",
    "int g(int), h(); void f(void) { }",
]


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
@pytest.mark.parametrize("code", DEFINITIONS)
def test_names_and_parameters(tmp_path, code):
    path, listing = tmp_path / "a.c", tmp_path / "aux"
    path.write_text(f"{code}\n")
    gcc = ["gcc", "-std=gnu11", "-w", "-Wno-implicit-int", path]
    if subprocess.run([*gcc, "-fsyntax-only", "-aux-info", listing]).returncode:
        pytest.skip("this gcc has no -aux-info")
    (parameters,) = re.findall(r":[NO]F \*/.*; /\* \((.*?)\)", listing.read_text())
    expected = [("f", re.findall(r"\w+", parameters))]

    written = SourceFile("a.c", str(path), code).functions
    assert [(function.name, function.parameters) for function in written] == expected
    preprocessed = subprocess.check_output([*gcc, "-E"], text=True)
    functions = Unit(str(path), preprocessed, {str(path.resolve())}).functions
    assert [(f.name, [parameter.name for parameter in f.parameters]) for f in functions] == expected
