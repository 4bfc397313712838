"""Know the differences that the docs list as deliberate: where an original has a plain bug.

Each test is as narrow as its bug allows, so that it does not hide an alteration.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from compat._base.errors import RegexpError
from compat._clib.dialect import dialect_of
from compat._conform.probing import Seen, Trial
from compat._syntax import tree
from compat._syntax.faults import Fault
from compat._syntax.languages import PARSERS
from compat._syntax.options import Options
from compat._syntax.parser import Parser
from compat._syntax.tree import Alternation, Assertion, Backref, CharSet, Group, Node, Repeat

_PAST_THE_END = "matches past the end of the string"
_UNCHECKED = ("bsd43", "yigit", "sysv", "regexpr", "libgen")  # They trust the pattern, and `char`.
_HIGH_RANGE = re.compile("(?s)\\[.*(-[\x80-\xff]|[\x80-\xff]-)")
_SMALLEST_BUFFER = 256  # bytes for a compiled pattern


class Difference(NamedTuple):
    trial: Trial  # with the one subject, or with none if only one side takes the pattern
    aspect: str
    target: Any
    ours: Any
    seen: Seen | None = None  # all that the target showed in that search


def reason(interface: str, module: str, syntax: int, difference: Difference) -> str | None:
    """What the original does, if that could explain the difference."""
    spans = (difference.seen or {}).get("spans") or []
    length = sum(map(len, difference.trial.subjects))
    if any(span and isinstance(span[1], int) and span[1] > length for span in spans):
        return _PAST_THE_END
    if difference.aspect == "regsub":
        return _regsub(difference)
    if module in ("v8", "bsd44"):
        return None
    reader = _reader(interface, module, syntax, difference.trial)
    try:
        root = reader.parse()
    except RegexpError as error:
        has_no_meaning = reader.deferred or (
            module in _UNCHECKED and error._fault is Fault.TRAILING_BACKSLASH
        )
        return "takes a pattern that has no meaning" if has_no_meaning else None
    nodes = [*tree.walk(root)]
    if module in (*_UNCHECKED, "posix") and _HIGH_RANGE.search(reader.pattern):
        return "takes a byte above 127 for a negative number"
    if difference.aspect == "taken":
        return next(_refusals(module, nodes, reader.pattern), None)
    return next((_yigits if module == "yigit" else _bugs)(module, nodes, difference), None)


def _refusals(module: str, nodes: list[Node], pattern: str) -> Iterator[str]:
    size = len(pattern) + 16 * sum(type(node) is CharSet for node in nodes)
    if module in _UNCHECKED and size > _SMALLEST_BUFFER:
        yield "refuses a pattern past its buffer"
    if module in ("posix", "freebsd") and re.search(r"\[\^?[]-]-[^]]", pattern):
        yield "refuses a range from a ] or a - that opens its set"
    if module == "posix" and any(type(node) is Repeat and node.most == 0 for node in nodes):
        yield "can take a count of 0 for an empty pattern"


def _yigits(module: str, nodes: list[Node], difference: Difference) -> Iterator[str]:
    pattern, subjects, _ = difference.trial
    sets = [node for node in nodes if type(node) is CharSet and node.listed]
    if (sets or re.search(r"\\[<>]", pattern)) and not (pattern + "".join(subjects)).isascii():
        yield "ignores the high bit in sets and words"
    if any(one.negated for one in sets):
        search = dialect_of(PARSERS[module]).compile(pattern).searcher.search
        found = (search(subject + "\1" * past) for subject in subjects for past in (1, 2, 3))
        if any(slots and slots[1] > len(subjects[0]) for slots in found):
            yield _PAST_THE_END


def _regsub(difference: Difference) -> str | None:
    target, ours = difference.target, difference.ours
    before = ours.removesuffix("&|\\|\\x>")
    is_unquoted = isinstance(target, str) and re.fullmatch(
        re.escape(before) + r"(?s:\\.*)\|\\\\\|\\x>", target
    )
    return "takes no backslash for a quote in regsub" if is_unquoted else None


def _reader(interface: str, module: str, syntax: int, trial: Trial) -> Parser:
    if syntax:
        return PARSERS[module](trial.pattern, Options(syntax=syntax))
    if module == "freebsd" or "EXTENDED" in trial.flags:
        module = "glibc-extended" if module == "glibc" else "posix-extended"
    elif interface == "posix" and module == "glibc":
        module = "glibc-basic"
    return PARSERS[module](trial.pattern)


def _bugs(module: str, nodes: list[Node], difference: Difference) -> Iterator[str]:
    pattern, subjects, flags = difference.trial
    repeated = [inner for node in nodes if type(node) is Repeat for inner in tree.walk(node.body)]
    referenced = {node.number for node in nodes if type(node) is Backref}
    groups = [node for node in nodes if type(node) is Group and node.number in referenced]
    if referenced and (
        Backref in map(type, repeated)
        or any(one in repeated or tree.can_be_empty(one) for one in groups)
    ):
        yield "mishandles a back-reference that is repeated, or to a repeated or empty group"
    if module == "libgen" and Group in map(type, repeated):
        yield "never goes back into a repeated group"
    if module == "glibc" and Assertion in map(type, repeated):
        yield "can ignore an anchor in a repeated group"
    if module == "glibc" and re.search(r"(?s)[*+?}].*\\B", pattern):
        yield "can misplace \\B after a repetition"
    if module == "glibc" and "ICASE" in flags and re.search(r"\\[a-z]", pattern):
        yield "never matches a small letter after a backslash when it ignores case"
    if (
        module == "glibc"
        and flags
        and "NEWLINE" not in flags
        and "\n" in subjects[0]
        and Assertion in map(type, nodes)
    ):
        yield "can take a newline for the edge of a line without REG_NEWLINE"
    is_in_groups = difference.aspect == "spans" and difference.target[:1] == difference.ours[:1]
    if module in ("posix", "glibc") and is_in_groups and _upsets_groups(nodes, repeated):
        yield "departs from its own rule for groups"


def _upsets_groups(nodes: list[Node], repeated: list[Node]) -> bool:
    branches = (one for node in nodes if type(node) is Alternation for one in node.branches)
    return Group in map(type, repeated) or any(map(tree.can_be_empty, branches))
