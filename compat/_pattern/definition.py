"""Compile a pattern for `compile`, and do the uncommon work of both backends' Pattern."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

from compat._base import strings
from compat._base.errors import RegexpError
from compat._base.strings import Kind, String
from compat._engine import SETTINGS, backend
from compat._engine.plan import plan
from compat._engine.program import UNSET, Slots, Template, shifted
from compat._pattern.templates import parse_template
from compat._syntax import rewrite, tree
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.match_rules import MatchRules
from compat._syntax.options import Options
from compat._syntax.parser import Parser
from compat._syntax.sizes import MOST_POSIX_GROUPS
from compat._syntax.tree import EDGE, Literal, Matching, Node

# Given the fields of a Pattern, returns what its __reduce__ does.
_Pickle: TypeAlias = Callable[..., tuple[object, ...]]
_DOT_WITH_NUL = {tree.ANY_BUT_NUL: tree.ANY, tree.ANY_BUT_NEWLINE_OR_NUL: tree.ANY_BUT_NEWLINE}


class Core:
    """The searchers of a tree, and the uncommon work of its Pattern, to which it never refers."""

    def __init__(self, kind: Kind, root: Node, matching: Matching) -> None:
        self.kind = kind
        self.groups = len(matching.captured)
        self.has_backrefs = bool(matching.referenced)
        self._root, self._matching = root, matching
        program, self.divider = plan(root, matching)
        self.searcher = backend.Searcher(program, kind, SETTINGS)

    @cached_property
    def whole_searcher(self) -> backend.Searcher:
        """A searcher whose match reaches the end of the subject, if any from its start does."""
        if self._matching.longest:
            return self.searcher
        program, _ = plan(tree.sequence([self._root, tree.TEXT_END]), self._matching)
        return backend.Searcher(program, self.kind, SETTINGS)

    def divide(self, string: String, start: int, end: int, endpos: int) -> Slots:
        """Return the slots of a match whose groups only the divider can find."""
        assert self.divider
        base = max(start - 1, 0)  # Assertions see one more character on each side.
        text = strings.read_counted(string, base, min(end + 1, endpos), "string")
        slots = shifted(self.divider.divide(text, start - base, end - base, EDGE, EDGE), base)
        return slots + (UNSET,) * (2 * self.groups + 2 - len(slots))

    def template(self, repl: String) -> Template:
        """Parse a replacement string, or raise the error that `re` does."""
        if type(repl) is not self.kind:
            text = strings.read_counted(repl, 0, strings.NO_END, "template")
            if strings.kind_of(repl) is not self.kind:
                expected = "str" if self.kind is str else "bytes-like"
                raise TypeError(f"the template must be {expected}, not {type(repl).__name__}")
            repl = strings.as_kind(text, self.kind)
        return parse_template(repl, self.groups)


class Definition(Core):
    """A Core that was parsed from a pattern, which gives a Pattern its value, repr and pickle."""

    def __init__(
        self, pattern: str | bytes, parser: type[Parser], options: Options, pickle: _Pickle
    ) -> None:
        self.pattern = pattern
        self._parser, self._options, self._pickle = parser, options, pickle
        reader = parser(pattern, options)
        try:
            root = read_tree(reader)
            super().__init__(type(pattern), root, matching_of(reader))
        except RegexpError as error:
            raise error.with_traceback(None) from error.__cause__  # The parser's frames are noise.
        except RecursionError:  # MAX_DEPTH leaves room, unless the caller's own stack is deep.
            raise reader.error(ErrorKind.TOO_DEEP, 0) from None

    @property
    def size(self) -> int:
        """An estimate in bytes, which allows for the tree and for the searchers that come later."""
        return 3 * self.searcher.__sizeof__() + self.pattern.__sizeof__()

    def reduced(self) -> tuple[object, ...]:
        """Return the Pattern's pickle."""
        parser, options = self._parser, self._options
        dialect = parser.NAME, parser.ALTERATIONS.keywords()
        return self._pickle(self.pattern, *dialect, options.icase, options.newline)

    def __repr__(self) -> str:
        dialect = repr(self._parser.NAME)
        if alterations := self._parser.ALTERATIONS.keywords():
            dialect = f"compat.altered(compat.{self._parser.NAME}{_as_arguments(alterations)})"
        flags = _as_arguments(self._options.keywords())
        return f"compat.compile({self.pattern!r:.200}, {dialect}{flags})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Definition) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[object, ...]:
        parser = self._parser
        return self.kind, self.pattern, parser.NAME, parser.ALTERATIONS, self._options


def read_tree(reader: Parser) -> Node:
    """Parse a pattern for subjects in which NUL is an ordinary character."""
    rules, dot = reader.RULES, reader.language.dot
    if not reader.pattern and rules.empty_pattern_reuses_last:  # There is no last pattern.
        return tree.sequence([])
    if dot in _DOT_WITH_NUL:
        reader.language = reader.language._replace(dot=_DOT_WITH_NUL[dot])
    # A library that reports no groups has no reason to limit their number, but the engine has.
    vars(reader)["MAX_GROUPS"] = min(reader.MAX_GROUPS, MOST_POSIX_GROUPS)
    root = reader.parse()
    return rewrite.each(root, _without_literal_nul) if "\0" in reader.pattern else root


def matching_of(reader: Parser) -> Matching:
    """Return the rules for the pattern that was just parsed, with every group captured."""
    matching = reader.matching()
    longest = reports_longest(reader.RULES, has_backrefs=bool(matching.referenced))
    captured = {group: group for group in range(1, reader.groups + 1)}
    return matching._replace(captured=captured, longest=longest)


def reports_longest(rules: MatchRules, has_backrefs: bool) -> bool:
    """Return whether a pattern's match is the longest, and not the first.

    If the library says only yes or no, it is, unless back-references make that costly to find.
    """
    return rules.longest or not (rules.reports_span or has_backrefs)


def _without_literal_nul(node: Node) -> Node:
    """Return the node with each NUL of a Literal as a class, which is how the engine matches it."""
    if type(node) is not Literal:
        return node
    texts = filter(None, re.split("(\0)", node.text))
    return tree.sequence(tree.NUL if text == "\0" else Literal(text) for text in texts)


def _as_arguments(keywords: dict[str, object]) -> str:
    return "".join(f", {name}={value!r}" for name, value in keywords.items())
