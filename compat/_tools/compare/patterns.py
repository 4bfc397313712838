"""Simple questions about the text of a pattern, whose dialect is not known."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from compat._base.errors import RegexpError
from compat._syntax import tree
from compat._syntax.languages import PARSERS
from compat._syntax.parser import Parser

EVERY_CHAR = [*map(chr, range(1, 256))]  # that a C string can contain
GNU_PARSERS = [PARSERS["glibc"], PARSERS["glibc-basic"], PARSERS["glibc-extended"]]
tokens_of = re.compile(r"(?s)\\.|.").findall  # the characters, each with any backslash before it


def kinds_of_token(pattern: str) -> set[str]:
    """Return the pattern's tokens, with every back-reference written as the first."""
    return {re.sub(r"\\[1-9]", r"\\1", token) for token in tokens_of(pattern)}


def readings(pattern: str, parsers: Iterable[type[Parser]]) -> Iterator[tree.Node]:
    """Yield the tree from each parser that accepts the pattern."""
    for parser in parsers:
        with suppress(RegexpError, RecursionError):
            yield parser(pattern).parse()


def can_loop_on_nothing(pattern: str) -> bool:
    """Return whether some dialect repeats an empty match here, on which many libraries hang."""
    if not re.search(r"[*+{]", pattern):
        return False
    if re.search(r"([*+?$]|\\[bB<>`']|(?<!\[)\^)\\?[*+]", pattern):  # Some dialects repeat these.
        return True
    nodes = (node for root in readings(pattern, GNU_PARSERS) for node in tree.walk(root))
    return any(tree.can_be_empty(node.body) for node in nodes if type(node) is tree.Repeat)
