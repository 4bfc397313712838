"""Print the lines that match a pattern."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterator, Sequence

from compat._pattern.dialects import parser_for
from compat._tools.cli import dialect_options, display
from compat._tools.cli.grep.patterns import Patterns
from compat._tools.cli.grep.search import Search, blocks_of, check_encoding, open_operand

_SWITCHES = {
    "a": ("--text", "print the lines of a binary file, even to a terminal"),
    "c": ("--count", "print only the number of selected lines"),
    "i": ("--ignore-case", "ignore the case of ASCII letters"),
    "l": ("--files-with-matches", "print only the names of files with a selected line"),
    "n": ("--line-number", "prefix each line with its line number"),
    "o": ("--only-matching", "print each match on a line of its own"),
    "q": ("--quiet", "print nothing, and stop at the first selected line"),
    "r": ("--recursive", "search directories, by default the current one"),
    "v": ("--invert-match", "select the lines that do not match"),
}
_ALIASES = {"--color": "--color=auto", "--colour": "--color=auto", "--silent": "-q"}
_GUARD = ":"  # prefixed to a value, so that argparse cannot mistake it for an option


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [OPTION]... PATTERN [FILE]..."
    dialect_options.add_to(parser)
    add = parser.add_argument
    add(
        "-e",
        "--regexp",
        action="append",
        default=[],
        metavar="PATTERN",
        help="search for PATTERN; can be repeated",
    )
    add("-f", "--file", action="append", default=[], help="read patterns from FILE, one per line")
    for letter, (name, effect) in _SWITCHES.items():
        add(f"-{letter}", name, action="store_true", help=effect)
    add("-H", "--with-filename", action="store_true", default=None, help="print file names")
    add(
        "--no-filename",
        action="store_false",
        dest="with_filename",
        default=None,
        help="omit file names",
    )
    add(
        "--color",
        "--colour",
        choices=("auto", "always", "never"),
        help="highlight the matches; --color alone means auto",
    )
    add("--operand", action="append", default=[], help=argparse.SUPPRESS)
    add(
        "operands",
        metavar="PATTERN, FILE",
        nargs="*",
        default=[],
        help="omit PATTERN if -e or -f is given; with no FILE, or for -, read standard input",
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--encoding", type=_encoding, help="default: UTF-8, or what a byte order mark says")
    add("--bytes", action="store_true", help="match the raw bytes, as a C program would")


def spell_out(argv: Sequence[str]) -> Iterator[str]:
    """Rewrite the arguments that argparse would misread: -e -x, --color PATTERN and -- -file."""
    words = iter(argv)
    for word in words:
        cluster, has_e, attached = word.partition("e")
        name, equals, value = word.partition("=")
        if word == "--":
            yield from (f"--operand={_GUARD}{operand}" for operand in words)
        elif has_e and cluster.startswith("-") and not cluster[1:].strip("".join(_SWITCHES) + "H"):
            if cluster != "-":
                yield cluster
            yield _as_regexp(attached or next(words, None))
        elif len(name) > len("--re") and "--regexp".startswith(name):
            yield _as_regexp(value if equals else next(words, None))
        else:
            yield _ALIASES.get(word, word)


def run(options: argparse.Namespace) -> int:
    operands = [*options.operands, *(word.removeprefix(_GUARD) for word in options.operand)]
    sources = _sources(options, operands)
    texts = [source.decode("utf-8", "surrogateescape") for source in sources]
    patterns = Patterns(
        parser_for(options.dialect), sources if options.bytes else texts, options.ignore_case
    )
    dialect_options.warn_of_dead_spellings(options, texts)
    search = Search(options, patterns, is_ascii=all(map(str.isascii, texts)))
    search.run(operands)
    if search.had_error and not (options.quiet and search.selected_any):
        return display.TROUBLE
    return 0 if search.selected_any else 1


def _as_regexp(pattern: str | None) -> str:
    return "--regexp" if pattern is None else f"--regexp={_GUARD}{pattern}"


def _sources(options: argparse.Namespace, operands: list[str]) -> list[bytes]:
    """Return the patterns, encoded like the input. Without -e or -f, pop the first operand."""
    if not options.regexp and not options.file:
        if not operands:
            options.parser.error("the following arguments are required: PATTERN")
        return [_encoded(operands.pop(0), options.bytes)]
    sources = []
    for argument in options.regexp:
        sources += _encoded(argument.removeprefix(_GUARD), options.bytes).split(b"\n")
    for path in options.file:
        with open_operand(path) as stream:
            lines = b"".join(blocks_of(stream, options, allows_nuls=True)).split(b"\n")[:-1]
        if any(0 in line for line in lines):
            raise ValueError(f"{path}: a pattern contains a NUL; for UTF-16, pass --encoding")
        if not options.bytes:
            check_encoding(b"\n".join(lines), path)
        sources += lines
    return sources


def _encoded(argument: str, as_typed: bool) -> bytes:
    # ASCII is the C locale's default, so it only means that no encoding was chosen.
    if as_typed or sys.getfilesystemencoding() == "ascii":
        return os.fsencode(argument)
    return argument.encode("utf-8", "surrogateescape")


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, UnicodeError):
        raise argparse.ArgumentTypeError(f"unknown text encoding {name!r}") from None
    return name
