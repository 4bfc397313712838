"""Quote the user's text, such as a file's name, for generated C and for shell commands."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Iterable


def c_string(text: str) -> str:
    """Return a C literal in printable ASCII, which has no trigraph and cannot end a comment."""
    return '"{}"'.format(_in_octal(r'[^ -~]|["\\?*]', text))


def printable_c(code: str) -> str:
    """Return C code in printable ASCII. Only its literals and comments may have other bytes."""
    return _in_octal(r"[^ -~\t\n]", code)


def from_octal(text: str) -> str:
    """Return the text with each escape such as \\351 replaced by its byte."""
    escape = re.compile(rb"\\([0-3][0-7]{2})")
    return os.fsdecode(escape.sub(lambda found: bytes([int(found[1], 8)]), os.fsencode(text)))


def shell_command(words: Iterable[str]) -> str:
    """Return a command on one printable line. A word that needs escapes is written as $'...'."""
    return " ".join(
        shlex.quote(word) if word.isprintable() else "$'{}'".format(_in_octal(r"[^\w./=-]", word))
        for word in words
    )


def in_comment(words: Iterable[str]) -> str:
    """Return a shell command that can stand in a C comment."""
    # A star is always inside single quotes, where two more quotes change nothing.
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)", "''", shell_command(words))


def as_operand(path: str) -> str:
    """Return the path in a form that no command takes for an option."""
    return f"./{path}" if path.startswith("-") else path


def _in_octal(characters: str, text: str) -> str:
    def escape(found: re.Match[str]) -> str:
        return "".join(f"\\{byte:03o}" for byte in os.fsencode(found[0]))

    return re.sub(characters, escape, text)
