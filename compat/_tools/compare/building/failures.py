"""Say why a build failed: the likeliest cause, and its cure, on the first line."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence

from compat._base.catalog import INTERFACES
from compat._tools.compare.building import standins
from compat._tools.compare.building.staging import Stage
from compat._tools.scan import bundled
from compat._tools.scan.codebase import Codebase
from compat._tools.scan.source import Source

_ERRORS_SHOWN = 6


def explain(messages: str, stage: Stage, missing_headers: Sequence[str]) -> str:
    lines = messages.splitlines()
    errors = [line for line in lines if re.search("error: |undefined |multiple def", line)]
    if found := re.search(r"undefined regex function '(\w+)'", messages):
        return (
            f"no file defines {found[1]}, and the system's is another library's. Name its file too"
        )
    if found := re.search(r"undefined table '(\w+)'", messages):
        return (
            f"it looks things up in {found[1]}, which no file here defines with its contents. "
            "Define that in the glue, or name a file that does"
        )
    shown = (errors or lines or ["the compiler failed without a word"])[:_ERRORS_SHOWN]
    return "\n  ".join([_cause(messages, stage, missing_headers), *shown])


def _cause(messages: str, stage: Stage, missing_headers: Sequence[str]) -> str:
    if found := re.search(r"(?m)^(.+?:\d+):.*#error *(.*)", messages):
        return f"{found[1]} stops the build with #error {found[2]}. Give -D for what it asks"
    for path in stage.given:
        name = re.escape(os.path.basename(path))
        for whole in stage.tree.sources_with(rf'^\s*#\s*include\s*"(.*/)?{name}"'):
            if name.endswith("c") and os.path.realpath(whole) not in stage.texts:
                return f"{path} is a part of {os.path.relpath(whole)}. Name that file in its place"
    if unknown := standins.unknown_in(messages):
        if missing_headers:
            headers = " or ".join(missing_headers[:3])
            return f"{unknown[0]} may come from {headers}, which is not in the tree. Try -I FOLDER"
        return f"nothing defines {unknown[0]}. Try -D{unknown[0]}=..., as the makefile may have had"
    return "the compiler refuses the code. If the makefile had -D or -I flags, give those"


def why_not_found(stage: Stage, wanted: Sequence[str], offered: Sequence[str]) -> str:
    """The compiler saw no such library, so look for one that #if has hidden from it."""
    sources = [Source(path, path, stage.text_of(path)) for path in stage.given]
    names = {name for interface in wanted for name in INTERFACES[interface].needs[:2]}
    hidden = [
        (source, f"has no {function.name}", source.condition_at(function.start))
        for source in sources
        for function in source.functions
        if function.name in names
    ]
    if not offered:
        copies = bundled.find(Codebase(sources, []))
        hidden = [(copy.source, "is empty", copy.condition) for copy in copies] + hidden
    for source, state, condition in hidden:
        if macros := condition and condition.macros_needed():
            flags = " ".join(f"-D{macro}" for macro in macros)
            return f"{source.name} {state} unless {' and '.join(macros)} is defined. Try {flags}"
        if condition and not offered:
            return f"{source.name} {state} unless {' && '.join(condition.tests())}. Try -D or -U"
    if offered:
        return f"those files have the interface {' and '.join(offered)}, not {' or '.join(wanted)}"
    return "found no library that compare knows in those files. Write its two calls into the glue"
