"""Races of the methods of `compat.compile`, in which every library runs the same calling code."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from types import ModuleType
from typing import Any, TypeAlias

import compat
import workloads
from races import Races

# Each pattern here means the same in these two dialects and in the peers, and has the same matches.
DIALECTS = {"first": "v8", "longest": "posix-extended"}
SEARCHES = [
    "exception",
    "e",
    "^ *def [a-z_]*[(]",
    "[A-Z][a-z]*Error",
    "if .* is .*:$",
    "import|return|raise|yield",
    "[a-z]+ing [a-z]+",
    '"[^"]*"',
]
TWO_GROUPS = workloads.TWO_GROUPS[:-1]  # The last has other groups under POSIX's rule.
DENSE = [*workloads.DENSE, "[a-z]+|[0-9]+", "([a-z]+) ([a-z]+)"]
SPLITS = ["[ \t]+", "[,;:] *", "[^a-zA-Z]+", " *(=) *"]


def search(pattern: Any, lines: list[str]) -> int:
    found = 0
    for line in lines:
        if pattern.search(line):
            found += 1
    return found


def groups(pattern: Any, lines: list[str]) -> object:
    latest = None
    for line in lines:
        if match := pattern.search(line):
            latest = match.groups()
    return latest


def finditer(pattern: Any, text: str) -> int:
    length = 0
    for match in pattern.finditer(text):
        length += len(match.group())
    return length


def findall(pattern: Any, text: str) -> object:
    return pattern.findall(text)


def sub(template: str, pattern: Any, lines: list[str]) -> int:
    length = 0
    for line in lines:
        length += len(pattern.sub(template, line))
    return length


def split(pattern: Any, lines: list[str]) -> int:
    fields = 0
    for line in lines:
        fields += len(pattern.split(line))
    return fields


# For each table: the calling code and the pattern of each row, and whether they read lines.
_Row: TypeAlias = tuple[Callable[[Any, Any], object], str]
WORK: dict[str, tuple[list[_Row], bool]] = {
    "`search` on each line": ([(search, pattern) for pattern in SEARCHES], True),
    "`search`, and then `groups()`": ([(groups, pattern) for pattern in TWO_GROUPS], True),
    "`finditer` and `findall`, dense": (
        [(loop, pattern) for loop in (finditer, findall) for pattern in DENSE],
        False,
    ),
    "`finditer` and `findall`, sparse": (
        [(loop, p) for loop in (finditer, findall) for p in workloads.SPARSE],
        False,
    ),
    "`sub` on each line": (
        [(partial(sub, t), pattern) for pattern, t in workloads.SUBSTITUTIONS.items()],
        True,
    ),
    "`split` on each line": ([(split, pattern) for pattern in SPLITS], True),
}


def tables(text: str, peers: dict[str, ModuleType]) -> Iterator[tuple[str, Races]]:
    """Yield the title and the races of each kind of work, in each kind of dialect."""
    lines = text.split("\n")
    for name, (rows, reads_lines) in WORK.items():
        for rule, dialect in DIALECTS.items():
            races = _races(rows, lines if reads_lines else text, dialect, peers)
            yield f"{name}, {rule} match", races


def _races(rows: Iterable[_Row], subject: Any, dialect: str, peers: dict[str, ModuleType]) -> Races:
    for loop, pattern in rows:
        compiled = {name: module.compile(pattern) for name, module in peers.items()}
        compiled["compat"] = compat.compile(pattern, dialect)
        label = f"{loop.__name__} {pattern}" if loop in (finditer, findall) else pattern
        yield label, {name: partial(loop, each, subject) for name, each in compiled.items()}
