"""Build C files into a library that the worker can load, all within one temporary folder."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from compat._compare import standins
from compat._compare.glue import MARK, Glue, has_further_argument
from compat._compare.splice import Splicer, read_with_includes
from compat._scan import bundled
from compat._scan.bundled import Copy
from compat._scan.codebase import Codebase, is_header
from compat._scan.source import Source

INTERFACES = ("re_comp", "regexp", "step", "regcmp", "posix")

_MOST_ROUNDS = 24
_ERRORS_SHOWN = 6
_CPP_NAME = re.compile(r"(?i:\.(cc|cp|c\+\+|cpp|cxx))$|[a-z].*\.C$")  # REGEXP.C is only from DOS.
_FLAGS = ["-O0", "-fPIC", "-fno-builtin", "-fwrapv", "-fcommon", "-U_FORTIFY_SOURCE"]
# What compilers now take for errors was everyday C.
_C_FLAGS = [
    *("-x", "c", "-std=gnu11", "-fgnu89-inline", "-Wno-implicit-int", "-Wno-int-conversion"),
    *("-Wimplicit-function-declaration", "-Wno-error=implicit-function-declaration"),
    *("-Wno-incompatible-pointer-types", "-Wno-return-type", "-Wno-return-mismatch"),
]
_CPP_FLAGS = ["-x", "c++", "-std=gnu++11", "-fpermissive"]
_PRELUDE = """\
#ifdef __cplusplus
#define COMPARE_API extern "C"
#else
#define COMPARE_API
#endif
COMPARE_API void compare_stop(int);
#define COMPARE_BIT(bit, flag) (flags & bit ? REG_##flag : 0)
#define COMPARE_CFLAGS (COMPARE_BIT(1, EXTENDED) | COMPARE_BIT(2, ICASE) | COMPARE_BIT(4, NEWLINE))
#define COMPARE_EFLAGS (COMPARE_BIT(8, NOTBOL) | COMPARE_BIT(16, NOTEOL))
#define COMPARE_FURTHER !!(flags & 32)
#define COMPARE_ADVANCE !!(flags & 64)
"""


class Built(NamedTuple):
    library: str
    interface: str
    has_further_argument: bool
    stand_ins: list[str]  # the names that the build supplied or left out
    glue: str


class BuildFailed(ValueError):
    def __init__(self, message: str, glue: str | None) -> None:
        super().__init__(message)
        self.glue = glue  # for the user to edit, unless it was theirs


def build(paths: Sequence[str], interface: str | None, folder: Path) -> Built:
    folders = [flag[2:] for flag in _users_flags() if flag.startswith("-I")]
    codebase = read_with_includes(paths, folders)
    given = codebase.sources[: len(paths)]
    own = next((one for one in given if "compare_compile" in one.before_parentheses), None)
    if own:
        named = re.search(r'#\s*define\s+COMPARE_INTERFACE\s+"(\w+)"', own.text)
        if (interface := interface or (named[1] if named else None)) not in INTERFACES:
            raise ValueError(
                f'{own.name} needs --interface NAME, or a line #define COMPARE_INTERFACE "NAME". '
                f"The names are {', '.join(INTERFACES)}"
            )
        builder = _Builder(codebase, own, [one for one in given if one is not own], folder)
        if errors := builder.attempt(own.text):
            raise BuildFailed(_summary(errors), None)
        return builder.built(str(interface), own.text, [])

    copy, interface = _choose(codebase, given, interface)
    glue = Glue(interface or "regexp", copy, [*paths])
    if copy is None:
        raise BuildFailed("found no library that compare knows in those files", glue.text())
    builder = _Builder(
        codebase, copy.source, [one for one in given if one is not copy.source], folder
    )
    for _ in range(_MOST_ROUNDS):
        errors = builder.attempt(glue.text())
        if not standins.declare_allocators(glue, builder.warnings):
            if not errors:
                names = [*glue.left_out, *(name for name, line in glue.stand_ins.items() if line)]
                return builder.built(glue.interface, glue.text(), names)
            if not standins.learn(glue, codebase, errors):
                break
    raise BuildFailed(_summary(errors), glue.text())


def _users_flags() -> list[str]:
    return shlex.split(os.environ.get("CFLAGS", ""))


def _choose(
    codebase: Codebase, given: Sequence[Source], wanted: str | None
) -> tuple[Copy | None, str | None]:
    copies = bundled.find(codebase)
    known = {copy.source for copy in copies}
    copies += (bundled.by_definitions(codebase, one) for one in given if one not in known)
    offered: dict[str, Copy] = {}
    for copy in copies:
        for name in copy.interfaces:
            offered.setdefault({"gnu": "re_comp"}.get(name, name), copy)
    choices = [one for one in offered if one in INTERFACES]
    if wanted and choices and wanted not in choices:
        raise ValueError(f"those files have the interface {' and '.join(choices)}, not {wanted}")
    if not wanted and len({offered[one].source for one in choices}) > 1:
        raise ValueError(
            f"those files hold several libraries; choose with --interface {' or '.join(choices)}"
        )
    interface = wanted or next(iter(choices), None)
    chosen = offered.get(interface or "")
    if chosen and chosen.source not in given and len(given) == 1:
        chosen = replace(chosen, source=given[0])  # It includes the library, on its own terms.
    return chosen, interface


def _summary(errors: str) -> str:
    lines = [
        line for line in errors.splitlines() if re.search(" error: |undefined |multiple def", line)
    ]
    return "\n  ".join(["the build failed:", *(lines or errors.splitlines())[:_ERRORS_SHOWN]])


class _Builder:
    def __init__(
        self, codebase: Codebase, main: Source, others: list[Source], folder: Path
    ) -> None:
        self._codebase, self._main, self._folder = codebase, main, folder
        included = {name for source in codebase.sources for name in source.includes}
        self._others = [
            one for one in others
            if not is_header(one) and os.path.basename(one.path).lower() not in included
        ]  # fmt: skip
        is_cpp = any(_CPP_NAME.search(os.path.basename(one.path)) for one in codebase.sources)
        variable = "CXX" if is_cpp and os.environ.get("CXX") else "CC"
        self._compiler = shlex.split(os.environ.get(variable) or "cc")
        if not self._compiler or not shutil.which(self._compiler[0]):
            named = " ".join(self._compiler)
            raise ValueError(f"there is no C compiler {named!r}. Install one, or set {variable}")
        self._language = _CPP_FLAGS if is_cpp else _C_FLAGS
        self._libraries = ["-lstdc++" if sys.platform != "darwin" else "-lc++"] * is_cpp
        self._linked: list[str] = []
        self.warnings = ""

    def built(self, interface: str, glue: str, names: list[str]) -> Built:
        for line in self._linked:
            kind, _, name = line.removesuffix(")").partition("(")
            names = [*names, name + " = 0" * (kind == "VARIABLE")]
        library = str(self._folder / "target.so")
        return Built(library, interface, has_further_argument(glue), [*dict.fromkeys(names)], glue)

    def attempt(self, glue: str) -> str:
        """Build with this glue. Return the errors, or nothing."""
        units = self._write(glue)
        runtime = Path(__file__).with_name("runtime.c.in").read_text()
        strictly = [] if sys.platform in ("darwin", "win32") else ["-Wl,-z,defs"]
        places = dict.fromkeys(
            os.path.dirname(os.path.abspath(one.path)) for one in self._codebase.sources
        )
        # A folder of the program's may hold a stdio.h of its own, so only quotes look there first.
        includes = [word for place in places for word in ("-iquote", place, "-idirafter", place)]
        flags = [*_FLAGS, *includes, *_users_flags()]
        self._linked = []
        for _ in range(2):
            (self._folder / "runtime.c").write_text(
                runtime.replace("/* MORE STAND-INS */", "\n".join(self._linked))
            )
            sources = [str(self._folder / name) for name in (*units, "runtime.c")]
            output = [
                "-x",
                "none",
                "-shared",
                *strictly,
                *self._libraries,
                "-o",
                str(self._folder / "target.so"),
            ]
            failed, self.warnings = self._run(
                [*self._compiler, *self._language, *flags, *sources, *output]
            )
            if not failed or not (lines := [*standins.for_linker(self._codebase, self.warnings)]):
                break
            self._linked += lines
        return (self.warnings or "the compiler failed without a word") if failed else ""

    def _write(self, glue: str) -> list[str]:
        splicer = Splicer(self._codebase, glue)
        head = splicer.splice(glue.partition(MARK)[0], "glue.c") if MARK in glue else ""
        texts = [
            splicer.splice(glue, self._main.path if glue is self._main.text else "glue.c"),
            *(head + splicer.splice(other.text, other.path) for other in self._others),
        ]
        names = [f"unit{number}.c" for number in range(len(texts))]
        for name, text in zip(names, texts, strict=True):
            encoding = "latin-1" if max(text) <= "\xff" else "utf-8"
            (self._folder / name).write_text(_PRELUDE + text, encoding, "replace")
        return names

    def _run(self, command: list[str]) -> tuple[bool, str]:
        environment = os.environ | {"LC_ALL": "C", "TMPDIR": str(self._folder)}
        with subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            env=environment, start_new_session=True,
        ) as compiler:  # fmt: skip
            try:
                output = compiler.communicate()[0]
            finally:
                if compiler.poll() is None and sys.platform != "win32":
                    with suppress(OSError):
                        os.killpg(compiler.pid, signal.SIGKILL)
        return compiler.returncode != 0, output.decode(errors="replace")
