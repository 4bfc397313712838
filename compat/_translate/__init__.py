"""Translate a pattern for Python's `re`. `render` writes it, and `fidelity` verifies it."""

from __future__ import annotations

from types import ModuleType
from typing import overload

from compat._base import strings
from compat._base.errors import RegexpError
from compat._base.strings import Buffer, String
from compat._clib.backend import named_in
from compat._syntax.parser import NO_PREVIOUS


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
    REG_NEWLINE. The dialect is a name, or a module such as `altered` returns. The result can be
    part of a larger pattern.
    """
    # These are imported late, to keep `import compat` fast.
    from compat._clib.dialects import language_of
    from compat._translate.fidelity import what_re_changes
    from compat._translate.render import render, render_embeddable

    parser, options = language_of(dialect)
    if spans and parser.RULES.longest and not parser.RULES.reports_groups:
        raise _cannot_translate(f"{parser.NAME}: it finds the longest match, and re cannot", True)
    source = strings.up_to_nul(pattern, "pattern")
    if not source and parser.RULES.empty_pattern_reuses_last:
        raise RegexpError(NO_PREVIOUS, source, 0)
    options = options._replace(icase=options.icase or bool(icase), newline=bool(newline))
    root = (reader := parser(source, options)).parse()
    matching = reader.matching()
    if difference := what_re_changes(reader, root, matching, spans):
        reason = f"it: in re, {render(parser(source, options))} {difference}"
        raise _cannot_translate(reason, not what_re_changes(reader, root, matching, spans=False))
    return strings.as_kind(render_embeddable(parser(source, options)), type(source))


def _cannot_translate(reason: str, spans_are_the_cause: bool) -> ValueError:
    advice = "compat.compile runs it as it is"
    if spans_are_the_cause:
        advice += ". If you only need to know whether it matches, pass spans=False or --no-spans"
    return ValueError(f"cannot translate {reason}. {advice}")
