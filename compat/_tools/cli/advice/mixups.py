"""Detect what was mistaken for a pattern: C source, a wildcard, plain text, or regcmp's syntax."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence

import compat
from compat._tools.cli import display
from compat._tools.cli.advice import fixes

_C_ESCAPES = {"\\": "\\", '"': '"', "t": "\t", "n": "\n"}
_WILDCARD = r"[\w/-]*\*[\w-]*\.[\w*?]+|\*[\w./*?-]+"
_PATH_WITH_A_PLUS = r"(?=.*\+)(?=.*(/|\+\+))[\w.+@~/-]+"


def find(pattern: str, dialects: Collection[str], subjects: Sequence[str]) -> Iterator[str]:
    """Yield a note for each mix-up. One whose fix matches none of the subjects is left out."""

    def helps(fix: str) -> bool:
        return any(fixes.works(fix, dialect, subjects) for dialect in dialects)

    if _is_c_source(pattern) and helps(meant := _as_compiled(pattern)):
        yield f"The doubled backslashes look like C source, where each pair means one. Try {meant}"
    if re.fullmatch(_WILDCARD, pattern) and helps(meant := _from_wildcard(pattern)):
        yield (
            "This looks like a shell wildcard. In a pattern, * repeats what precedes it, and . is "
            f"any character. The equivalent pattern is {meant}"
        )
    elif _is_plain_text(pattern, subjects):
        yield from _escapes(pattern, dialects)
    if (found := re.search(r"\)(\$[0-9])", pattern)) and {*dialects} != {"libgen"}:
        yield (
            f"{found[1]} after a group is regcmp's syntax for capturing it. Only libgen supports "
            f"that, as group({found[1][1]}). Elsewhere $ is an anchor or an ordinary character."
        )


def _is_plain_text(pattern: str, subjects: Sequence[str]) -> bool:
    if subjects:
        return any(pattern in subject for subject in subjects)
    return bool(re.fullmatch(_PATH_WITH_A_PLUS, pattern))


def _escapes(text: str, dialects: Collection[str]) -> Iterator[str]:
    """Yield how to write the text in the dialects in which it does not match itself."""
    dialects_by_spelling: dict[str, list[str]] = {}
    for dialect in dialects if text else ():
        if not _matches_itself(text, dialect):
            dialects_by_spelling.setdefault(compat.escape(text, dialect), []).append(dialect)
    for spelling, names in dialects_by_spelling.items():
        yield f"If it was meant as plain text, then in {display.listing(names)} write {spelling}"


def _matches_itself(text: str, dialect: str) -> bool:
    try:
        return bool(compat.compile(text, dialect).fullmatch(text))
    except (compat.RegexpError, compat.MatchLimitError):
        return False


def _is_c_source(pattern: str) -> bool:
    r"""Return whether every backslash is a C escape, and unescaping gives complete operators.

    A doubled backslash alone proves nothing: `(\\.|[^"])` means a backslash and any character.
    """
    escapes = re.findall(r"\\(.?)", pattern, re.DOTALL)
    if "\\" not in escapes or not all(escape in _C_ESCAPES for escape in escapes):
        return False
    tokens = re.findall(r"(?s)\[\^?\]?[^]]*\]|\\.|.", _as_compiled(pattern))
    if "(" in tokens or ")" in tokens or tokens.count("\\(") != tokens.count("\\)"):
        return False
    outside_sets = "".join("@" if token[0] == "[" or token == "\\\\" else token for token in tokens)
    return bool(
        re.search(r"\\\(.+\\\)|\\\{[0-9,]+\\\}|\\<\w|\w\\>|\\\.[a-zA-Z]+\$?$", outside_sets)
    )


def _as_compiled(source: str) -> str:
    return re.sub(r"\\(.)", lambda found: _C_ESCAPES[found[1]], source)


def _from_wildcard(wildcard: str) -> str:
    spelled = wildcard.translate({ord("."): r"\.", ord("*"): ".*", ord("?"): "."})
    return f"^{spelled}$".removeprefix("^.*").removesuffix(".*$")
