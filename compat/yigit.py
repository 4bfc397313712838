"""Ozan Yigit's public-domain regex.c of 1986: re_comp and re_exec, with spans and substitution."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from compat import susv2
from compat._base import strings
from compat._base.errors import MatchLimitError
from compat._base.strings import Buffer, MaybeNone, String
from compat._clib.backend import objects, shortcut
from compat._clib.overloads import overload
from compat._clib.patterns import cache_of
from compat._clib.pools import Setting, Variables, portable
from compat._clib.re_comp import OPTIONS, PATTERN, Rules
from compat._clib.state import alterations_in
from compat._clib.templates import Templates, TemplateSyntax, check_destination, deliver
from compat._syntax import tree
from compat._syntax.options import PLAIN, Options
from compat._syntax.sizes import MAXTAG
from compat._syntax.yigit import YigitParser

__all__ = [
    "MatchLimitError",
    "Matcher",
    "bopat",
    "eopat",
    "re_comp",
    "re_exec",
    "re_modw",
    "re_subs",
]
_STATE = ("_default", "bopat", "eopat")

_RULES = Rules(cache_of(YigitParser, alterations_in(globals())))
_TEMPLATES = Templates(
    TemplateSyntax(quotes=None).altered(alterations_in(globals())).parts, "template"
)


class Matcher(susv2.Matcher, objects.TaggedPattern):
    """Offers the functions and variables of this module, with a state of its own."""

    _rules = _RULES
    _OWN_FIELDS = ("bopat", "eopat")

    def __init__(self) -> None:
        self.bopat: list[int | MaybeNone] = [None] * MAXTAG
        self.eopat: list[int | MaybeNone] = [None] * MAXTAG
        self._options = [None]
        self._set_up(self.bopat, self.eopat)

    @overload
    def re_subs(self, src: str | None, dst: bytearray | None = None) -> str | MaybeNone: ...
    @overload
    def re_subs(self, src: Buffer, dst: bytearray | None = None) -> bytes | MaybeNone: ...
    def re_subs(self, src: String | None, dst: bytearray | None = None) -> str | bytes | None:
        r"""Return `src` with & and \0 to \9 filled in from the latest match, or None."""
        check_destination(dst, "dst")
        if src is None or not strings.up_to_nul(src, "template"):
            return None
        result = _TEMPLATES.expand(src, self._expand)
        if result is not None:
            deliver(result, dst)
        return result

    def re_modw(self, s: String | None) -> None:
        r"""Make the characters of `s` word characters for \< and \>. None or "" resets them."""
        added = "" if s is None else strings.read(s, "string").text
        before = (self._options[0] or PLAIN).more_word_chars if added else ()
        options = Options(more_word_chars=tree.merge([*before, *map(tree.between, added, added)]))
        self._options[0] = None if options == PLAIN else options
        if current := self._compiled:
            self._compiled = _RULES.patterns.compile(current.pattern, options)

    def _snapshot(self) -> Callable[[], None]:
        """Return a function that restores the current state."""
        restore_pattern, options, found = super()._snapshot(), self._options[0], self._found()

        def restore() -> None:
            restore_pattern()
            self._options[0] = options
            self._restore(found)

        return restore


class _LatestMatch(Setting):
    def get(self, variables: Variables) -> Any:
        return _default._has_had_re_comp, _default._found()

    def set(self, variables: Variables, value: Any) -> None:
        has_had_re_comp, found = value
        if has_had_re_comp:
            _default._restore(found)


_default = Matcher()
bopat, eopat = _default.bopat, _default.eopat


@portable(globals(), PATTERN, OPTIONS)
@shortcut("re_comp", _default)
def re_comp(pat: String | None) -> str | None:
    """Make `pat` the current pattern. Return None, or the error message."""
    return _default.re_comp(pat)


@portable(globals(), PATTERN)
@shortcut("tagged re_exec", _default)
def re_exec(s: String | None) -> int:
    """Return 1 if the current pattern matches in `s`, or else 0. Set bopat and eopat."""
    return _default.re_exec(s) if _default._compiled else _default._checked_re_exec(s)


@overload
def re_subs(src: str | None, dst: bytearray | None = None) -> str | MaybeNone: ...
@overload
def re_subs(src: Buffer, dst: bytearray | None = None) -> bytes | MaybeNone: ...
@portable(globals(), _LatestMatch("_default"))
@shortcut("re_subs", _default, _TEMPLATES.tables)
def re_subs(src: String | None, dst: bytearray | None = None) -> str | bytes | None:
    r"""Return `src` with & and \0 to \9 filled in from the latest match.

    The result is None if there is no match, or if `src` is empty. Any other result also replaces
    the contents of `dst`, if one is given.
    """
    return _default.re_subs(src, dst)


def re_modw(s: String | None) -> None:
    r"""Make the characters of `s` word characters for \< and \>. None or "" resets them."""
    _default.re_modw(s)
