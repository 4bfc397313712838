"""Write a candidate as Python. The judge runs this code, and the report prints it."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from importlib import import_module
from textwrap import TextWrapper
from typing import Any

from compat._base.catalog import LIBRARIES
from compat._tools.compare.judge.candidate import SYNTAX_BITS, SYNTAXES, Candidate
from compat._tools.compare.observe.evidence import Evidence
from compat._tools.compare.target.worker import IGNORING_CASE
from compat._tools.interfaces.common.interface import Comparable

_WIDTH = 100
_NO_BREAK = "\N{NO-BREAK SPACE}"  # It stands for a space at which no line may end.
_WRAPPER = TextWrapper(_WIDTH, " " * 4, " " * 8, break_long_words=False, break_on_hyphens=False)


def import_line(candidate: Candidate, interface: Comparable) -> str:
    options, alterations = candidate.options_and_alterations(interface)
    if alterations:
        return f"from compat import altered, {candidate.library}"
    names = _available(candidate, interface.port_names)
    return LIBRARIES[candidate.library].import_line(interface.name, names, "syntax" in options)


def code_of(candidate: Candidate, evidence: Evidence) -> str:
    """Return Python that binds the interface's functions to their C names."""
    interface, name = evidence.interface, candidate.library
    keywords = candidate.alterations.keywords()
    is_stock = not keywords and not candidate.syntax
    # A copy has state of its own, which the functions of the stock module do not reach.
    setters = () if is_stock else interface.setter_names
    names = _available(candidate, [*interface.port_names, *evidence.names, *setters])
    unchecked = {interface.template_aspect, interface.anchored_aspect} - evidence.aspects
    marks = {function: "  # not compared" * (function in unchecked) for function in names}
    folds = IGNORING_CASE in evidence.names and LIBRARIES[name].can_be_altered

    makers = {"altered"} if keywords or folds else set()
    if is_stock:
        is_whole = folds or import_line(candidate, interface) == f"from compat import {name}"
        lines = [f"from compat import {', '.join(sorted([*makers, name]))}"] if is_whole else []
        lines.append(f"from compat.{name} import {', '.join(n for n in names if not marks[n])}")
        lines += (f"from compat.{name} import {n}{marks[n]}" for n in names if marks[n])
    else:
        maker = "altered" if keywords else "private_copy"
        lines = [f"from compat import {', '.join(sorted({*makers, maker, name}))}", ""]
        arguments = (f"{keyword}={_literal(value)}" for keyword, value in keywords.items())
        lines += _call(f"{name} = {maker}", [name, *arguments])
        lines += _setting_syntax(name, candidate.syntax)
        lines += (f"{n} = {name}.{n}{marks[n]}" for n in names)
    if folds:
        lines.append(f"{IGNORING_CASE} = altered({name}, icase=True)")
        lines += _setting_syntax(IGNORING_CASE, candidate.syntax)
    return "\n".join(lines).replace(_NO_BREAK, " ") + "\n"


def syntax_names(syntax: int) -> str:
    """Write syntax bits as the largest named set among them, and then the other bits."""
    within = [name for name in SYNTAXES if not SYNTAXES[name] & ~syntax]
    largest = max(within, key=lambda name: SYNTAXES[name].bit_count())
    bits = [name for name, bit in SYNTAX_BITS.items() if bit & syntax & ~SYNTAXES[largest]]
    names = [f"glibc.{name}" for name in ([largest, *bits] if SYNTAXES[largest] else bits)]
    unnamed = syntax & ~sum(SYNTAX_BITS.values())
    return " | ".join([*names, hex(unnamed)] if unnamed else names)


def _available(candidate: Candidate, names: Iterable[str]) -> list[str]:
    module = import_module(candidate.module_name)
    return [name for name in dict.fromkeys(names) if hasattr(module, name)]


def _setting_syntax(module: str, syntax: int) -> list[str]:
    return _call(f"{module}.re_set_syntax", [syntax_names(syntax)]) if syntax else []


def _call(function: str, arguments: list[str]) -> list[str]:
    """Return a call on one line if it fits, or else with a line or more for each argument."""
    if len(line := f"{function}({', '.join(arguments)})") <= _WIDTH:
        return [line]
    lines = (line for argument in arguments for line in _WRAPPER.wrap(f"{argument},"))
    return [f"{function}(", *lines, ")"]


def _literal(value: Any) -> str:
    """Return a Python literal, so that nothing that the target answered can become code."""
    if isinstance(value, dict):
        items = (f"{_literal(key)}:{_NO_BREAK}{_literal(item)}" for key, item in value.items())
        return f"{{{', '.join(items)}}}"
    if not isinstance(value, str):
        return repr(value)
    is_raw = "\\" in value and not value.endswith("\\") and re.fullmatch("[ !#-~]*", value)
    return (f'r"{value}"' if is_raw else json.dumps(value)).replace(" ", _NO_BREAK)
