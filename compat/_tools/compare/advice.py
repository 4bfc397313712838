"""Say a candidate in sentences, and in code to paste."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from typing import Any

from compat._base.catalog import LIBRARIES
from compat._syntax.alterations import MAPPINGS
from compat._tools.compare.fits import SYNTAX_BITS, SYNTAXES, Candidate
from compat._tools.compare.learning import items_of
from compat._tools.compare.reading import as_character

_WIDTH = 100
# The names that a port of each interface calls, where the module has them.
_NAMES = {
    "re_comp": "re_comp re_exec re_subs",
    "regexp": "regcomp regexec regsub",
    "step": "compile step advance",
    "regcmp": "regcmp regex",
    "posix": "regcomp regexec regerror regfree regex_t regmatch_t",
    "gnu": "re_compile_pattern re_search re_match re_pattern_buffer re_registers",
}
# A copy of a module has state of its own, which the module's functions do not reach.
_SETTERS = {"regexp": ["set_regerror"], "re_comp": ["re_modw"]}
_STAR_ONLY = {"+": "\\+", "?": "\\?"}
_MEANINGS: dict[str | None, str] = {
    None: "is refused",
    ".": "is any character",
    "[": "opens a set",
    "(": "opens a group",
    ")": "closes a group",
    "|": "parts alternatives",
    "*": "repeats any number of times",
    "+": "repeats once or more",
    "?": "makes a thing optional",
    "{": "opens an interval",
    "}": "closes an interval",
    "^": "is the anchor ^",
    "$": "is the anchor $",
    "\\w": "is a word character",
    "\\W": "is any but a word character",
    "\\s": "is white space",
    "\\S": "is anything but white space",
    "\\<": "is the start of a word",
    "\\>": "is the end of a word",
    "\\b": "is either end of a word",
    "\\B": "is any place but the end of a word",
    "\\`": "is the start of the string",
    "\\'": "is the end of the string",
    "[0-9]": "is a digit",
    **{f"\\{number}": "is a back-reference" for number in range(1, 10)},
}
_CHAR_NAMES = {
    "\t": "a tab",
    "\n": "a newline",
    "\r": "a carriage return",
    "\f": "a form feed",
    "\b": "a backspace",
}
_SWITCHES = {  # when true, and when false
    "backslash_quotes_in_sets": ("a backslash quotes in a set", "a backslash is plain in a set"),
    "dot_matches_newline": ("`.` matches a newline", "`.` does not match a newline"),
    "negated_sets_match_newline": ("`[^x]` matches a newline", "`[^x]` does not match a newline"),
    "icase": ("it ignores case", "it heeds case"),
    "longest": ("the longest match wins", "the first alternative wins, and not the longest"),
}
_SIDES = {"^": "the start", "$": "the end", "w": "a word character", "-": "another character"}


def quoted(text: str) -> str:
    """Backslashes stay single, so that a pattern looks as it was written."""
    names = {"\n": "<newline>", "\t": "<tab>"}
    chars = (c if " " <= c <= "~" else names.get(c, f"<{ord(c):02X}>") for c in text[:200])
    return f"`{''.join(chars)}`" + ("..." if text[200:] else "")


def sentences(candidate: Candidate) -> list[str]:
    chosen = [f"its syntax is {_syntax(candidate.syntax)}"] if candidate.syntax else []
    return chosen + [_sentence(*item) for item in items_of(candidate.alterations)]


def options_and_alterations(
    candidate: Candidate, interface: str
) -> tuple[dict[str, int], dict[str, Any]]:
    """What regcomp's own keywords can say needs no `altered`."""
    keywords = candidate.alterations.keywords()
    if candidate.syntax:
        return {"syntax": candidate.syntax}, keywords
    options: dict[str, int] = {
        name: keywords[name] for name in ("icase", "nsubexp") if name in keywords
    }
    if keywords.get("spellings") == _STAR_ONLY:
        options["star_only"] = True
    if interface == "regexp" and len(options) == len(keywords):
        return options, {}
    return {}, keywords


def import_line(candidate: Candidate, interface: str) -> str:
    library = LIBRARIES[candidate.library]
    options, alterations = options_and_alterations(candidate, interface)
    if alterations:
        return f"from compat import altered, {library.name}"
    return library.import_line(interface, _names(candidate, interface), whole="syntax" in options)


def code(candidate: Candidate, interface: str) -> str:
    """Python that binds the interface's functions to their C names."""
    library, names = LIBRARIES[candidate.library], _names(candidate, interface)
    name, keywords = library.name, candidate.alterations.keywords()
    if not keywords and not candidate.syntax:
        lines = [
            import_line(candidate, interface),
            f"from {library.module} import {', '.join(names)}",
        ]
        return "\n".join(dict.fromkeys(lines)) + "\n"
    maker = "altered" if keywords else "private_copy"
    lines = [f"from compat import {', '.join(sorted([maker, name]))}", ""]
    lines += _call(f"{name} = {maker}", name, keywords)
    if candidate.syntax:
        lines.append(f"{name}.re_set_syntax({_syntax(candidate.syntax)})")
    names += filter(partial(hasattr, import_module(library.module)), _SETTERS.get(interface, ()))
    lines += (f"{function} = {name}.{function}" for function in names)
    return "\n".join(lines) + "\n"


def _names(candidate: Candidate, interface: str) -> list[str]:
    module = import_module(LIBRARIES[candidate.library].module)
    return [name for name in _NAMES[interface].split() if hasattr(module, name)]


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
            for spelling, meaning in keywords[name].items():
                yield f"        {_literal(spelling)}: {_literal(meaning)},"
            yield "    },"
    yield ")"


def _literal(value: Any) -> str:
    """Whatever the target answered stays a plain value."""
    if isinstance(value, dict):
        items = (f"{_literal(key)}: {_literal(item)}" for key, item in value.items())
        return f"{{{', '.join(items)}}}"
    if not isinstance(value, str):
        return repr(value)
    is_raw = "\\" in value and not value.endswith("\\") and re.fullmatch("[ !#-~]*", value)
    return f'r"{value}"' if is_raw else json.dumps(value)


def _syntax(syntax: int) -> str:
    """By the name of the largest set within it, and then bit by bit."""
    within = [name for name in SYNTAXES if not SYNTAXES[name] & ~syntax]
    largest = max(within, key=lambda name: SYNTAXES[name].bit_count())
    bits = [name for name, bit in SYNTAX_BITS.items() if bit & syntax & ~SYNTAXES[largest]]
    return " | ".join(f"glibc.{name}" for name in ([largest, *bits] if SYNTAXES[largest] else bits))


def _sentence(name: str, spelling: str | None, value: Any) -> str:
    if name in _SWITCHES:
        return _SWITCHES[name][0 if value else 1]
    if name == "spellings":
        return f"{quoted(spelling or '')} {_MEANINGS.get(value) or f'is {_thing(value)}'}"
    if name == "set_escapes" and value == "-":
        return f"in a set, {quoted(spelling or '')} makes a range, as `-` does"
    if name in ("set_escapes", "template_escapes"):
        place = name.removesuffix("_escapes")
        return f"in a {place}, {quoted(spelling or '')} is {_thing(as_character(value))}"
    if name == "edges":
        places = (f"{_SIDES[before]} and {_SIDES[after]}" for before, after in value.split())
        return f"{quoted(spelling or '')} holds between {'; '.join(places)}"
    if name == "line_anchors":
        anchors = " and ".join(f"`{anchor}`" for anchor in value) or "neither `^` nor `$`"
        return f"{anchors} can hold at each line"
    if name == "nsubexp":
        return f"it takes {value - 1} groups"
    if name == "dialect":
        return f"it reads the language of {value}"
    if name == "word_chars":
        return f"the word characters are {quoted(value)}"
    if name == "template_match":
        return f"in a template, {quoted(value) if value else 'nothing but group 0'} is the match"
    if name == "template_group":
        groups = " or ".join(quoted(f"{mark}1") for mark in value)
        return f"in a template, {groups or 'nothing'} is the first group"
    return f"in a template, a backslash quotes {' '.join(map(quoted, value)) or 'nothing'}"


def _thing(meaning: str) -> str:
    """A character or a set."""
    if len(meaning) > 2:
        return f"one of {quoted(meaning)}"
    char = meaning[-1]
    return (
        _CHAR_NAMES.get(char) or f"{'the letter' if char.isalpha() else 'a plain'} {quoted(char)}"
    )
