"""Print the lines that match a pattern."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterator, Sequence

from compat._syntax.languages import PARSERS
from compat._tools.cli import dialect_options, display
from compat._tools.cli.grep.patterns import Patterns
from compat._tools.cli.grep.search import Search, blocks_of, check_encoding, open_operand

_SWITCHES = {
    "a": ("--text", "print the lines of a binary file on a terminal too"),
    "c": ("--count", "print only how many lines are selected"),
    "i": ("--ignore-case", "let ASCII letters match in either case"),
    "l": ("--files-with-matches", "print only the names of files with a selected line"),
    "n": ("--line-number", "put its number before each line"),
    "o": ("--only-matching", "print each match on a line of its own"),
    "q": ("--quiet", "print nothing, and stop at the first selected line"),
    "r": ("--recursive", "search folders, by default the current one"),
    "v": ("--invert-match", "select the lines that do not match"),
}
# These were short for one flag each when they were released, and still are.
_ABBREVIATIONS = {"--c": "-c", "--co": "-c", "--i": "-v"}
_ALIASES = {"--color": "--color=auto", "--colour": "--color=auto", "--silent": "-q"}
_GUARD = ":"  # put before a value, so that argparse cannot take it for an option


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [OPTION]... PATTERN [FILE]..."
    dialect_options.add_to(parser)
    add = parser.add_argument
    add("-e", "--regexp", action="append", default=[], metavar="PATTERN", help="repeatable")
    add("-f", "--file", action="append", default=[], help="take patterns from it, one a line")
    for letter, (name, effect) in _SWITCHES.items():
        add(f"-{letter}", name, action="store_true", help=effect)
    add("-H", "--with-filename", action="store_true", default=None, help="name each line's file")
    add("--no-filename", action="store_false", dest="with_filename", default=None, help="never do")
    add(
        "--color",
        "--colour",
        choices=("auto", "always", "never"),
        help="highlight the matches; alone it means auto",
    )
    add("--operand", action="append", default=[], help=argparse.SUPPRESS)
    add(
        "operands",
        metavar="PATTERN, FILE",
        nargs="*",
        default=[],
        help="there is no PATTERN after -e or -f; no FILE, or -, is standard input",
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--encoding", type=_encoding, help="default: UTF-8, unless a file shows UTF-16 or UTF-32")
    add("--bytes", action="store_true", help="match the raw bytes, as a C program would")


def spell_out(argv: Sequence[str]) -> Iterator[str]:
    """Rewrite what grep reads otherwise than argparse: -e -x, --color PATTERN and -- -file."""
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
            yield _ALIASES.get(word) or _ABBREVIATIONS.get(word, word)


def run(options: argparse.Namespace) -> int:
    operands = [*options.operands, *(word.removeprefix(_GUARD) for word in options.operand)]
    sources = _sources(options, operands)
    texts = [source.decode("utf-8", "surrogateescape") for source in sources]
    patterns = Patterns(
        PARSERS[options.dialect], sources if options.bytes else texts, options.ignore_case
    )
    dialect_options.warn_of_dead_spellings(options, texts)
    search = Search(options, patterns, is_ascii=all(map(str.isascii, texts)))
    search.run(operands)
    if search.troubled and not (options.quiet and search.selected_any):
        return display.TROUBLE
    return 0 if search.selected_any else 1


def _as_regexp(pattern: str | None) -> str:
    return "--regexp" if pattern is None else f"--regexp={_GUARD}{pattern}"


def _sources(options: argparse.Namespace, operands: list[str]) -> list[bytes]:
    """The patterns, encoded as the blocks will be. Without -e and -f, it takes an operand."""
    if not options.regexp and not options.file:
        if not operands:
            options.parser.error("the following arguments are required: PATTERN")
        return [_encoded(operands.pop(0), options.bytes)]
    sources = []
    for argument in options.regexp:
        sources += _encoded(argument.removeprefix(_GUARD), options.bytes).split(b"\n")
    for path in options.file:
        with open_operand(path) as stream:
            lines = b"".join(blocks_of(stream, options)).split(b"\n")[:-1]
        if any(0 in line for line in lines):
            raise ValueError(f"{path}: a pattern holds a NUL, at which C would have ended it")
        if not options.bytes:
            check_encoding(b"\n".join(lines), path)
        sources += lines
    return sources


def _encoded(argument: str, as_typed: bool) -> bytes:
    # The C locale says ASCII, which means only that nobody chose an encoding.
    if as_typed or sys.getfilesystemencoding() == "ascii":
        return os.fsencode(argument)
    return argument.encode("utf-8", "surrogateescape")


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, UnicodeError):
        raise argparse.ArgumentTypeError(f"unknown text encoding {name!r}") from None
    return name
