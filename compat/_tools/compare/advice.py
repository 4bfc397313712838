"""Describe a candidate in sentences, and as code to paste."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterator
from importlib import import_module
from typing import Any

from compat._base.catalog import LIBRARIES
from compat._syntax.alterations import KEYWORDS, MAPPINGS
from compat._syntax.altering import POSITIONS
from compat._syntax.language import Op
from compat._tools.compare.candidates import SYNTAX_BITS, SYNTAXES, Candidate
from compat._tools.compare.reading import as_character
from compat._tools.interfaces.common.interface import Comparable

_WIDTH = 100
_STAR_ONLY = {"+": "\\+", "?": "\\?"}
_NOT_COMPARED = "  # not compared"
_MEANINGS: dict[str | None, str] = {
    None: "is rejected",
    Op.ANY: "is any character",
    Op.CLASS: "opens a set",
    Op.GROUP: "opens a group",
    Op.GROUP_END: "closes a group",
    Op.ALTERNATION: "separates alternatives",
    Op.STAR: "repeats any number of times",
    Op.PLUS: "repeats once or more",
    Op.OPTIONAL: "makes the item before it optional",
    Op.INTERVAL: "opens an interval",
    Op.INTERVAL_END: "closes an interval",
    Op.CARET: "is the anchor ^",
    Op.DOLLAR: "is the anchor $",
    Op.HEX: "starts a hexadecimal character code",
    Op.OCTAL: "starts an octal character code",
    Op.OCTAL_OR_REFERENCE: "starts an octal character code, or alone is a back-reference",
    "\\w": "is a word character",
    "\\W": "is anything but a word character",
    "\\s": "is white space",
    "\\S": "is anything but white space",
    "\\<": "matches at the start of a word",
    "\\>": "matches at the end of a word",
    "\\b": "matches at either end of a word",
    "\\B": "matches anywhere but at either end of a word",
    "\\`": "matches at the start of the subject",
    "\\'": "matches at the end of the subject",
    "[0-9]": "is a digit",
    "[^0-9]": "is anything but a digit",
    **{f"\\{number}": "is a back-reference" for number in range(1, 10)},
}
_CHAR_NAMES = {
    "\t": "a tab",
    "\n": "a newline",
    "\r": "a carriage return",
    "\f": "a form feed",
    "\b": "a backspace",
}
# The positions of each usual assertion, as `edges` writes them.
_USUAL_POSITIONS = {
    "\\<": {"^w", "-w"},
    "\\>": {"w-", "w$"},
    "\\b": {"^w", "-w", "w-", "w$"},
    "\\B": {"^-", "^$", "ww", "--", "-$"},
    "\\`": {"^w", "^-", "^$"},
    "\\'": {"w$", "-$", "^$"},
}
_POSITION_NAMES = {
    "^w": "before a word that starts the subject",
    "^-": "before a non-word character that starts the subject",
    "^$": "in an empty subject",
    "ww": "inside a word",
    "w-": "between a word and a non-word character",
    "w$": "after a word that ends the subject",
    "-w": "between a non-word character and a word",
    "--": "between two non-word characters",
    "-$": "after a non-word character that ends the subject",
}


def quoted(text: str) -> str:
    """Quote text for a report. Backslashes stay single, so that it looks as it was written."""
    names = {"\n": "<newline>", "\t": "<tab>"}
    chars = (c if " " <= c <= "~" else names.get(c, f"<{ord(c):02X}>") for c in text[:200])
    return f"`{''.join(chars)}`" + ("..." if text[200:] else "")


def sentences(candidate: Candidate) -> list[str]:
    """Return a sentence for each alteration."""
    chosen = [f"its syntax is {_syntax(candidate.syntax)}"] if candidate.syntax else []
    return chosen + [_sentence(*item) for item in candidate.alterations.items()]


def options_and_alterations(
    candidate: Candidate, interface: Comparable
) -> tuple[dict[str, int], dict[str, Any]]:
    """Return the candidate's options and alterations. regcomp's keywords need no `altered`."""
    keywords = candidate.alterations.keywords()
    if candidate.syntax:
        return {"syntax": candidate.syntax}, keywords
    options: dict[str, int] = {
        name: keywords[name] for name in ("icase", "nsubexp") if name in keywords
    }
    if keywords.get("spellings") == _STAR_ONLY:
        options["star_only"] = True
    if interface.has_regcomp_keywords and len(options) == len(keywords):
        return options, {}
    return {}, keywords


def import_line(candidate: Candidate, interface: Comparable) -> str:
    library = LIBRARIES[candidate.library]
    options, alterations = options_and_alterations(candidate, interface)
    if alterations:
        return f"from compat import altered, {library.name}"
    names = _available(candidate, interface.port_names)
    return library.import_line(interface.name, names, whole="syntax" in options)


def code(
    candidate: Candidate,
    interface: Comparable,
    unchecked: Collection[str],
    setters: Collection[str],
) -> str:
    """Return Python that binds the interface's functions to their C names.

    Each of those in `unchecked` is marked. `setters` are other functions that the program needs.
    """
    library, keywords = LIBRARIES[candidate.library], candidate.alterations.keywords()
    name, is_stock = library.name, not keywords and not candidate.syntax
    # A copy has state of its own, which the functions of the stock module do not reach.
    setters = [*setters, *(() if is_stock else interface.setter_names)]
    names = _available(candidate, dict.fromkeys([*interface.port_names, *setters]))
    if is_stock:
        whole = import_line(candidate, interface)
        lines = [whole] if whole.startswith("from compat import") else []
        checked = [function for function in names if function not in unchecked]
        lines.append(f"from {library.module} import {', '.join(checked)}")
        lines += (
            f"from {library.module} import {n}{_NOT_COMPARED}" for n in names if n in unchecked
        )
        return "\n".join(lines) + "\n"
    maker = "altered" if keywords else "private_copy"
    lines = [f"from compat import {', '.join(sorted([maker, name]))}", ""]
    lines += _call(f"{name} = {maker}", name, keywords)
    if candidate.syntax:
        syntax = _syntax(candidate.syntax)
        if len(syntax) > _WIDTH - len(f"{name}.re_set_syntax()"):
            syntax = "\n    " + syntax.replace(" | ", "\n    | ") + "\n"
        lines.append(f"{name}.re_set_syntax({syntax})")
    lines += (f"{n} = {name}.{n}{_NOT_COMPARED if n in unchecked else ''}" for n in names)
    return "\n".join(lines) + "\n"


def _available(candidate: Candidate, names: Collection[str]) -> list[str]:
    module = import_module(LIBRARIES[candidate.library].module)
    return [name for name in names if hasattr(module, name)]


def _call(head: str, module: str, keywords: dict[str, Any]) -> Iterator[str]:
    arguments = {name: f"{name}={_literal(value)}" for name, value in keywords.items()}
    if len(line := f"{head}({', '.join([module, *arguments.values()])})") <= _WIDTH:
        yield line
        return
    yield from (f"{head}(", f"    {module},")
    for name, argument in arguments.items():
        if name not in MAPPINGS or len(argument) + 5 <= _WIDTH:
            yield f"    {argument},"
        else:
            yield f"    {name}={{"
            for token, meaning in keywords[name].items():
                yield f"        {_literal(token)}: {_literal(meaning)},"
            yield "    },"
    yield ")"


def _literal(value: Any) -> str:
    """Return a Python literal, so that nothing that the target answered can become code."""
    if isinstance(value, dict):
        items = (f"{_literal(key)}: {_literal(item)}" for key, item in value.items())
        return f"{{{', '.join(items)}}}"
    if not isinstance(value, str):
        return repr(value)
    is_raw = "\\" in value and not value.endswith("\\") and re.fullmatch("[ !#-~]*", value)
    return f'r"{value}"' if is_raw else json.dumps(value)


def _syntax(syntax: int) -> str:
    """Write syntax bits as the largest named set among them, and then the other bits."""
    within = [name for name in SYNTAXES if not SYNTAXES[name] & ~syntax]
    largest = max(within, key=lambda name: SYNTAXES[name].bit_count())
    bits = [name for name, bit in SYNTAX_BITS.items() if bit & syntax & ~SYNTAXES[largest]]
    return " | ".join(f"glibc.{name}" for name in ([largest, *bits] if SYNTAXES[largest] else bits))


def _sentence(name: str, token: str | None, value: Any) -> str:
    keyword = KEYWORDS[name]
    if token is None:
        shown = quoted(value) if isinstance(value, str) and name != "dialect" else value
        return keyword.text.format(shown) if value else keyword.text_if_false
    if name == "edges":
        meaning = _describe_positions({*value.split()})
    elif name == "set_escapes" and value == "-":
        meaning = "makes a range, as `-` does"
    elif name != "spellings" and len(value) == 1:
        meaning = f"is {_describe_atom(as_character(value))}"
    else:
        meaning = _MEANINGS.get(value) or f"is {_describe_atom(value)}"
    return keyword.text.format(f"{quoted(token)} {meaning}")


def _describe_positions(positions: set[str]) -> str:
    """Describe an assertion as the nearest usual one, with the exceptions."""
    nearest = min(_USUAL_POSITIONS, key=lambda name: len(_USUAL_POSITIONS[name] ^ positions))
    usual, text = _USUAL_POSITIONS[nearest], _MEANINGS[nearest]
    for words, exceptions in (", and also", positions - usual), (", but not", usual - positions):
        names = [_POSITION_NAMES[position] for position in POSITIONS if position in exceptions]
        if exceptions == {"^-", "-$", "^$"} and nearest in ("\\b", "\\B"):
            names = ["at either end of the subject"]
        if names:
            text += f"{words} {' or '.join(names)}"
    return text


def _describe_atom(meaning: str) -> str:
    """Describe a character or a set."""
    if len(meaning) > 2:
        return f"one of {quoted(meaning)}"
    char = meaning[-1]
    return (
        _CHAR_NAMES.get(char) or f"{'the letter' if char.isalpha() else 'a literal'} {quoted(char)}"
    )
