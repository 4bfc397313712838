"""Run the compiler, the linker and nm, all within one temporary folder."""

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
from functools import cache
from itertools import count
from pathlib import Path
from typing import NamedTuple

from compat._tools.compare.building.staging import write

_CPP_NAME = re.compile(r"(?i:\.(cc|cp|c\+\+|cpp|cxx))$|[a-z].*\.C$")  # REGEXP.C is only from DOS.
_FLAGS = [
    *("-O0", "-fPIC", "-fvisibility=hidden", "-fno-builtin", "-fwrapv", "-fcommon"),
    "-U_FORTIFY_SOURCE",
]
# What compilers now take for errors was everyday C.
_C_FLAGS = [
    *("-std=gnu11", "-fgnu89-inline", "-Wno-implicit-int", "-Wno-int-conversion"),
    *("-Wimplicit-function-declaration", "-Wno-error=implicit-function-declaration"),
    *("-Wno-incompatible-pointer-types", "-Wno-return-type", "-Wno-return-mismatch"),
]
_CPP_FLAGS = ["-std=gnu++11", "-fpermissive", "-fno-access-control"]
_UNDEFINED = re.compile(r"undefined (?:reference to [`']|symbol: )(\w+)|\"_(\w+)\", referenced")


class Outcome(NamedTuple):
    product: str  # a text or a path
    messages: str
    failed: bool


class Symbols(NamedTuple):
    defined: set[str]
    undefined: set[str]


def is_cpp(path: str) -> bool:
    return bool(_CPP_NAME.search(os.path.basename(path)))


def undefined_in(messages: str) -> list[str]:
    """The names that a linker complains of."""
    return [*dict.fromkeys(gnu or apple for gnu, apple in _UNDEFINED.findall(messages))]


class Toolchain:
    def __init__(self, folder: Path, flags: Sequence[str], for_cpp: bool) -> None:
        self._folder, self._users_flags, self.for_cpp = folder, flags, for_cpp
        variable = "CXX" if for_cpp and os.environ.get("CXX") else "CC"
        self._compiler = _program(variable, "cc", "C compiler")
        self._numbers = count()
        self.compile = cache(self._compile)

    def preprocess(self, text: str) -> Outcome:
        """After an #error it has failed, and yet has the whole text."""
        source, output = self._new_file(".cc" if self.for_cpp else ".c", text), self._new_file(".i")
        failed, messages = self._run([*self._command(), "-E", source], output)
        return Outcome(Path(output).read_text("utf-8", "surrogateescape"), messages, failed)

    def _compile(self, preprocessed: str) -> Outcome:
        source = self._new_file(".ii" if self.for_cpp else ".i", preprocessed)
        output = self._new_file(".o")
        failed, messages = self._run([*self._command(), "-c", source, "-o", output])
        return Outcome(output, messages, failed)

    def link(self, objects: Sequence[str]) -> Outcome:
        output = self._new_file(".so")
        strictly = [] if sys.platform in ("darwin", "win32") else ["-Wl,-z,defs"]
        libraries = ["-lc++" if sys.platform == "darwin" else "-lstdc++"] if self.for_cpp else []
        command = [*self._compiler, *objects, "-shared", *strictly, *self._users_flags, *libraries]
        failed, messages = self._run([*command, "-o", output])
        return Outcome(output, messages, failed)

    def symbols_of(self, objects: Sequence[str]) -> Symbols:
        """What the objects define, and what they need from elsewhere."""
        failed, listing = self._run([*_program("NM", "nm", "nm"), "-P", "-g", *objects])
        if failed:
            raise ValueError(f"nm cannot read what the compiler made; set NM\n{listing}")
        rows = re.findall(r"(?m)^(\S+) (\w)\b", listing)
        prefix = "_" if any(name == "_compare_compile" for name, _ in rows) else ""  # as on macOS
        defined = {name.removeprefix(prefix) for name, kind in rows if kind not in "Uwv"}
        needed = {name.removeprefix(prefix) for name, kind in rows if kind == "U"}
        return Symbols(defined, needed - defined)

    def _command(self) -> list[str]:
        language = _CPP_FLAGS if self.for_cpp else _C_FLAGS
        return [*self._compiler, *language, *_FLAGS, *self._users_flags]

    def _new_file(self, suffix: str, text: str = "") -> str:
        write(path := self._folder / f"unit{next(self._numbers)}{suffix}", text)
        return str(path)

    def _run(self, command: list[str], output: str | None = None) -> tuple[bool, str]:
        """Whether it failed, and what it said."""
        with (
            open(output or os.devnull, "wb") as file,
            subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=file if output else subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=os.environ | {"LC_ALL": "C", "TMPDIR": str(self._folder)},
                start_new_session=True,
            ) as child,
        ):
            try:
                said = b"".join(filter(None, child.communicate()))
            finally:
                if child.poll() is None and sys.platform != "win32":
                    with suppress(OSError):
                        os.killpg(child.pid, signal.SIGKILL)
        return child.returncode != 0, said.decode(errors="replace")


def _program(variable: str, default: str, what: str) -> list[str]:
    command = shlex.split(os.environ.get(variable) or default)
    if not command or not shutil.which(command[0]):
        raise ValueError(
            f"there is no {what} {' '.join(command)!r}. Install one, or set {variable}"
        )
    return command
