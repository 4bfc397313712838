"""Find the parser that `compile` and `escape` use for a dialect."""

from __future__ import annotations

from functools import lru_cache
from types import ModuleType
from typing import Any

from compat._clib.dialects import language_of
from compat._syntax.alterations import UNALTERED, Alterations
from compat._syntax.altering import altered_parser
from compat._syntax.gnu import GnuParser
from compat._syntax.languages import PARSERS
from compat._syntax.parser import Parser


def parser_for(dialect: str | ModuleType) -> type[Parser]:
    """Return the parser of a name or a module. No state of the module has a say."""
    parser, _ = language_of(dialect)
    return _parser(parser.NAME, parser.ALTERATIONS)


def stored_parser(name: str, alterations: dict[str, Any]) -> type[Parser]:
    """Return the parser that a pickle names."""
    if name not in PARSERS:
        raise ValueError(
            f"cannot read a pickled Pattern of dialect {name!r}; upgrade regexp-compat"
        )
    return _parser(name, UNALTERED.updated(alterations))


@lru_cache(maxsize=128)
def _parser(name: str, alterations: Alterations) -> type[Parser]:
    # glibc's re_comp says only yes or no, but its re_search has groups for the same language.
    return altered_parser(GnuParser if name == GnuParser.NAME else PARSERS[name], alterations)
