"""Find the parser for the `dialect` argument of a public function, which is a name or a module."""

from __future__ import annotations

from types import ModuleType

from compat._clib.patterns import cache_of
from compat._clib.state import alterations_in, libraries_in
from compat._syntax.gnu import GnuParser
from compat._syntax.languages import PARSERS, parsers_of
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import Parser


def language_of(dialect: str | ModuleType) -> tuple[type[Parser], Options]:
    """Return a dialect's parser, and the options that a module's re_set_syntax has chosen."""
    if not isinstance(dialect, ModuleType):
        if dialect not in PARSERS:
            raise ValueError(f"unknown dialect {dialect!r}; choose from {', '.join(PARSERS)}")
        return PARSERS[dialect], PLAIN
    library, *others = libraries_in(dialect)
    if others:
        raise ValueError("compat itself has two dialects; pass compat.susv2 or compat.v8")
    stock, options = parsers_of(library)[0], PLAIN
    if "gnu" in library.interfaces:  # Its calls report spans, and obey re_set_syntax.
        stock, options = GnuParser, dialect._syntax[0] or PLAIN
    return cache_of(stock, alterations_in(vars(dialect))).parser, options
