"""Run the compiler, the linker and nm, within limits and in one temporary folder."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import sys
from collections.abc import Sequence
from contextlib import closing
from functools import cache
from itertools import count, pairwise
from pathlib import Path
from typing import NamedTuple

from compat._tools.building.failures import Diagnostic
from compat._tools.building.staging import write
from compat._tools.process import MEGABYTE, Limit, Process

# The limits on each run of a tool.
SECONDS, MEGABYTES, FILE_MEGABYTES = 30.0, 1024, 32
_MESSAGES_KEPT = 1 << 18  # bytes, from each end

_CPP_NAME = re.compile(r"(?i:\.(cc|cp|c\+\+|cpp|cxx))$|[a-z].*\.C$")  # REGEXP.C is only from DOS.
_FLAGS = [
    *("-O0", "-fPIC", "-fvisibility=hidden", "-fno-builtin", "-fwrapv", "-fcommon"),
    *("-U_FORTIFY_SOURCE", "-ffunction-sections", "-fdata-sections", "-Wno-unknown-warning-option"),
]
# Today's compilers take much ordinary old C for errors.
_C_FLAGS = [
    *("-std=gnu11", "-fgnu89-inline", "-Wno-implicit-int", "-Wno-int-conversion"),
    *("-Wimplicit-function-declaration", "-Wno-error=implicit-function-declaration"),
    *("-Wno-incompatible-pointer-types", "-Wno-return-type", "-Wno-return-mismatch"),
]
_CPP_FLAGS = ["-std=gnu++11", "-fpermissive", "-fno-access-control"]
# We read the compiler's messages, so the user's flags must not change or hide them.
_DIAGNOSTIC_FLAG = re.compile(
    r"-w|--?pedantic.*|--no-warnings|-W(?![lpa],).*|-f(no-)?(diagnostics|colou?r-diag|caret-diag"
    r"|show-|message-length|max-errors|error-limit|ansi-escape|spell-check).*"
)
_ERROR = re.compile(r"(?m)^(.+?):(\d+):(?:\d+:)? (?:fatal )?error: (.*)")
_IMPLICIT = re.compile(r"(?:implicit declaration of|undeclared) (?:library )?function ['`](\w+)'")
_UNDEFINED = re.compile(r"undefined (?:reference to [`']|symbol: )(\w+)|\"_(\w+)\", referenced")


class Product(NamedTuple):
    """The result of running a tool."""

    path: str
    messages: str
    failed: bool

    def text(self) -> str:
        """Return the contents of the file, which may be incomplete after an error."""
        path = Path(self.path)
        return path.read_text("utf-8", "surrogateescape") if path.exists() else ""

    def errors(self) -> list[Diagnostic]:
        found = _ERROR.finditer(self.messages)
        return [Diagnostic(error[1], int(error[2]), error[3], error[0]) for error in found]

    def implicit_functions(self) -> set[str]:
        """Return the functions that were called without a declaration."""
        return {*_IMPLICIT.findall(self.messages)}

    def undefined_symbols(self) -> list[str]:
        """Return the symbols that the linker could not find."""
        return [*dict.fromkeys(gnu or apple for gnu, apple in _UNDEFINED.findall(self.messages))]


class Symbol(NamedTuple):
    name: str
    kind: str  # nm's letter, which is a capital for a global symbol
    address: int
    size: int


def source_name(symbol: str) -> str:
    """Return the name behind a symbol, without the scope and the types that C++ adds to it."""
    name, part = symbol, re.match(r"_Z(N?)[KL]?(\d+)", symbol)
    rest, is_nested = symbol, bool(part and part[1])
    while part:
        end = part.end() + int(part[2])
        name, rest = rest[part.end() : end], rest[end:]
        part = re.match(r"(L?)(\d+)", rest) if is_nested else None
    return name


def is_cpp(path: str) -> bool:
    return bool(_CPP_NAME.search(os.path.basename(path)))


class Toolchain:
    """The user's compiler. Any method raises ValueError if a tool passes a limit."""

    def __init__(self, folder: Path, flags: Sequence[str], for_cpp: bool) -> None:
        self._folder, self.for_cpp = folder, for_cpp
        self._flags = _without_diagnostic_flags(flags)
        self._variable = "CXX" if for_cpp and os.environ.get("CXX") else "CC"
        self._compiler = _without_diagnostic_flags(_program(self._variable, "cc", "C compiler"))
        self._numbers = count()
        self.preprocess, self.compile = cache(self._preprocess), cache(self._compile)

    def check_usable(self) -> None:
        """Raise ValueError unless the compiler can build a trivial library with our flags."""
        product = self.preprocess("int compare_probe(void) { return 0; }\n")
        if not product.failed and "compare_probe" in (text := product.text()):
            product = self.compile(text)
            if not product.failed and not (product := self.link([product.path])).failed:
                return
        raise ValueError(
            f"the compiler {shlex.join(self._compiler)} cannot build a trivial shared library with "
            f"the flags of gcc and clang. Check {self._variable} and CFLAGS\n"
            f"{product.messages:.600}"
        )

    def _preprocess(self, text: str) -> Product:
        """Preprocess a file. After an #error this has failed, but has the whole text."""
        source, output = self._new_file(".cc" if self.for_cpp else ".c", text), self._new_file(".i")
        return self._run([*self._command(), "-E", source], output, is_redirected=True)

    def _compile(self, preprocessed: str) -> Product:
        source = self._new_file(".ii" if self.for_cpp else ".i", preprocessed)
        output = self._new_file(".o")
        return self._run([*self._command(), "-c", source, "-o", output], output)

    def link(self, objects: Sequence[str]) -> Product:
        """Link a shared library. Code that nothing calls is dropped, with what it lacks."""
        output = self._new_file(".so")
        if sys.platform == "darwin":
            flags = ["-Wl,-dead_strip", *["-lc++"] * self.for_cpp]
        else:
            flags = ["-Wl,--gc-sections", "-Wl,-z,defs", "-lm"]
            flags += ["-lstdc++", "-Wl,--no-demangle"] if self.for_cpp else []
            flags += ["-ldl"] if sys.platform == "linux" else []
        command = [*self._compiler, *objects, "-shared", *self._flags, *flags, "-o", output]
        return self._run(command, output)

    def symbols_of(self, paths: Sequence[str]) -> list[Symbol]:
        """Return the symbols of objects or of a library."""
        command = [*_program("NM", "nm", "nm"), "-P", *paths]
        listing = self._run(command, self._new_file(".txt"), is_redirected=True)
        if listing.failed:
            raise ValueError(f"nm cannot read what the compiler made; set NM\n{listing.messages}")
        rows = re.findall(r"(?m)^(\S+) (\w)\b *([0-9a-f]*) *([0-9a-f]*)", listing.text())
        prefix = "_" if any(row[0] == "_compare_compile" for row in rows) else ""  # as on macOS
        symbols = [
            Symbol(name.removeprefix(prefix), kind, int(address or "0", 16), int(size or "0", 16))
            for name, kind, address, size in rows
        ]
        if any(symbol.size for symbol in symbols):
            return symbols
        # Apple's nm gives no sizes.
        gaps = {low: high - low for low, high in pairwise(sorted({s.address for s in symbols}))}
        return [symbol._replace(size=gaps.get(symbol.address, 1)) for symbol in symbols]

    def _command(self) -> list[str]:
        language = _CPP_FLAGS if self.for_cpp else _C_FLAGS
        return [*self._compiler, *language, *_FLAGS, *self._flags]

    def _new_file(self, suffix: str, text: str = "") -> str:
        write(path := self._folder / f"unit{next(self._numbers)}{suffix}", text)
        return str(path)

    def _run(self, command: list[str], output: str, is_redirected: bool = False) -> Product:
        # The shell bounds each file that the tool writes, in blocks of 512 bytes.
        script = f'ulimit -c 0; ulimit -f {FILE_MEGABYTES * 2048}; exec "$@"'
        script += ' > "$0"' if is_redirected else ""
        env = os.environ | {"LC_ALL": "C", "TMPDIR": str(self._folder)}
        limited = ["sh", "-c", script, output, *command]
        process = Process(limited, MEGABYTES * MEGABYTE, _MESSAGES_KEPT, env, merges_output=True)
        with closing(process):
            process.wait(SECONDS)
        product = Product(output, process.take_output(), process.status != 0)
        excess = {
            Limit.TIME: f"ran for over {SECONDS:g} seconds",
            Limit.MEMORY: f"used over {MEGABYTES} MB of memory",
            None: "",
        }[process.passed]
        if product.failed and re.search("(?i)file size limit|file too large", product.messages):
            excess = f"wrote a file of over {FILE_MEGABYTES} MB"
        if excess:
            raise ValueError(f"{os.path.basename(command[0])} {excess}, and was stopped")
        return product


def _without_diagnostic_flags(flags: Sequence[str]) -> list[str]:
    return [flag for flag in flags if not _DIAGNOSTIC_FLAG.fullmatch(flag)]


def _program(variable: str, default: str, what: str) -> list[str]:
    command = shlex.split(os.environ.get(variable) or default)
    if not command or not shutil.which(command[0]):
        raise ValueError(
            f"there is no {what} {' '.join(command)!r}. Install one, or set {variable}"
        )
    return command
