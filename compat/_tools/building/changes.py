"""Tell a use of a variable that may change it from one that only reads it."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

from compat._tools.csource.lexer import Span
from compat._tools.csource.source import Macro, SourceFile, declares_locally

_NEAR = 200  # characters before a use that can bear on it
_BRACKET = re.compile(r"[][()]")
_SUBSCRIPT, _ARGUMENTS = re.compile(r"\s*\["), re.compile(r"\s*\(")
_CHANGE_AFTER = re.compile(r"[\s)]*(?:[-+*/%&|^]|<<|>>)?=(?!=)|\s*(?:\+\+|--)")
# After a name or a subscript, & is the operator for bits, and takes no address.
_CHANGE_BEFORE = re.compile(r"(?:\+\+|--|(?:^|\breturn|[^\w\s\]&])\s*&)[\s(]*$")
_MEMBER = re.compile(r"(?:\.|->)\s*$")
_CALLED_WITH = re.compile(r"(\w+)\s*\((?:[^()]*,)?\s*$")
_EXTERN = re.compile(r"\bextern\b[^;{}]*$")


def may_change(code: str, use: Span, subscripts: int | None) -> bool:
    """Return whether one use of a variable may change it, or lets its address escape.

    `subscripts` is how many of them lead to a number. If it is None, any use counts.
    """
    start, end = use
    before = code[max(start - _NEAR, 0) : start]
    if _EXTERN.search(before):
        return False
    if subscripts is None:
        return True
    if _MEMBER.search(before):
        return False
    for _ in range(subscripts):
        if not _SUBSCRIPT.match(code, end):
            return True
        end = _after_brackets(code, end)
    if _ARGUMENTS.match(code, end):  # It is a macro that stands for the variable.
        end = _after_brackets(code, end)
    return bool(_CHANGE_AFTER.match(code, end) or _CHANGE_BEFORE.search(before))


def with_macros(names: Mapping[str, int | None], source: SourceFile) -> dict[str, int | None]:
    """Add a file's macros that use any of the names. Each name is mapped to its `subscripts`."""
    found = dict(names)
    for macro in source.macros:
        body = source.code[slice(*macro.body)]
        if uses := [use for use in re.finditer(r"\w+", body) if use[0] in found]:
            changes = any(may_change(body, use.span(), found[use[0]]) for use in uses)
            found.setdefault(macro.name, None if changes else 0)
    return found


def may_change_in(
    source: SourceFile, name: str, subscripts: int | None, is_macro: Callable[[str], bool]
) -> bool:
    """Return whether a file may change a global variable, and not just a namesake of its own."""
    code, macros = source.code, {macro.name for macro in source.macros}
    for use in re.finditer(rf"\b{name}\b", code):
        before = code[max(use.start() - _NEAR, 0) : use.start()]
        if isinstance(function := source.definition_at(use.start()), Macro):
            continue  # It counts where the macro is used.
        if function is None and re.search(r"\bstatic\b[^;{}=(]*$", before):
            return False
        so_far = f"{code[function.body[0] : use.end()]};" if function else ""
        if function and (name in function.parameters or declares_locally(so_far, name)):
            continue
        callee = _CALLED_WITH.search(before)
        is_given_to_a_macro = callee and (callee[1] in macros or is_macro(callee[1]))
        if is_given_to_a_macro or may_change(code, use.span(), subscripts):
            return True
    return False


def _after_brackets(code: str, start: int) -> int:
    depth = 0
    for bracket in _BRACKET.finditer(code, start):
        depth += 1 if bracket[0] in "[(" else -1
        if depth == 0:
            return bracket.end()
    return len(code)
