"""Detect text mistaken for a pattern: C source, a shell wildcard, a path, or regcmp's syntax."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

_C_ESCAPES = {"\\": "\\", '"': '"', "t": "\t", "n": "\n"}


def find(pattern: str, dialects: Collection[str]) -> Iterator[str]:
    if _is_c_source(pattern):
        meant = _as_compiled(pattern)
        yield f"The doubled backslashes look like C source, where each pair means one. Try {meant}"
    if re.fullmatch(r"[\w/-]*\*[\w-]*\.[\w*?]+|\*[\w./*?-]+", pattern):
        yield (
            "This looks like a shell wildcard. In a pattern, * repeats what precedes it, and . is "
            f"any character. The equivalent pattern is {_from_wildcard(pattern)}"
        )
    elif re.fullmatch(r"[\w.+@~/-]+", pattern) and "+" in pattern and re.search(r"/|\+\+", pattern):
        yield (
            "This looks like a name or a path that was meant literally. In any dialect, write "
            + re.sub("[.+]", r"[\g<0>]", pattern)
        )
    if (found := re.search(r"\)(\$[0-9])", pattern)) and {*dialects} != {"libgen"}:
        yield (
            f"{found[1]} after a group is regcmp's syntax for capturing it. Only libgen supports "
            f"that, as group({found[1][1]}). Elsewhere $ is an anchor or an ordinary character."
        )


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
