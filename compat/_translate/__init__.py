"""Translate a pattern for Python's `re`. `render` writes it, and `fidelity` verifies it."""

from __future__ import annotations

from types import ModuleType
from typing import overload

from compat._base import strings
from compat._base.errors import RegexpError
from compat._base.strings import Buffer, String
from compat._clib.backend import named_in
from compat._clib.patterns import cache_of
from compat._clib.state import alterations_in, libraries_in
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import NO_PREVIOUS, Parser


@overload
def translate(
    pattern: str,
    dialect: str | ModuleType = "susv2",
    *,
    icase: bool = False,
    newline: bool = False,
    spans: bool = True,
) -> str: ...
@overload
def translate(
    pattern: Buffer,
    dialect: str | ModuleType = "susv2",
    *,
    icase: bool = False,
    newline: bool = False,
    spans: bool = True,
) -> bytes: ...
@named_in("compat")
def translate(
    pattern: String,
    dialect: str | ModuleType = "susv2",
    *,
    icase: bool = False,
    newline: bool = False,
    spans: bool = True,
) -> str | bytes:
    """Return a pattern for `re.search` that matches the same as `pattern` does in the dialect.

    The two are equivalent on any subject without a NUL. If the library reports spans, they are the
    same too, and a ValueError is raised if `re` could choose a different match. With `spans=False`,
    the two need only agree on whether there is a match. `icase` and `newline` are REG_ICASE and
    REG_NEWLINE. The dialect is a name, or a module such as `altered` returns.
    """
    # These are imported late, to keep `import compat` fast.
    from compat._translate.fidelity import what_re_changes
    from compat._translate.render import render

    parser, options = _language_of(dialect)
    if spans and parser.RULES.longest and not parser.RULES.reports_groups:
        raise ValueError(
            f"cannot translate {parser.NAME}: it finds the longest match, and re cannot. "
            + _NO_SPANS_HINT
        )
    source = strings.up_to_nul(pattern, "pattern")
    if not source and parser.RULES.empty_pattern_reuses_last:
        raise RegexpError(NO_PREVIOUS, source, 0)
    options = options._replace(icase=options.icase or bool(icase), newline=bool(newline))
    root = (reader := parser(source, options)).parse()
    text = render(parser(source, options))
    if difference := what_re_changes(reader, root, spans):
        hint = "" if what_re_changes(reader, root, spans=False) else f". {_NO_SPANS_HINT}"
        raise ValueError(f"cannot translate it: in re, {text} {difference}{hint}")
    return strings.as_kind(text, type(source))


_NO_SPANS_HINT = "If you only need to know whether it matches, pass spans=False or --no-spans"


def _language_of(dialect: str | ModuleType) -> tuple[type[Parser], Options]:
    from compat._syntax.gnu import GnuParser
    from compat._syntax.languages import PARSERS, parsers_of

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
