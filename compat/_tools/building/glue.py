"""Write the few lines of C through which `compare` calls a library."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from compat._tools.interfaces import COMPARABLE
from compat._tools.interfaces.common.c_code import EXTRA, SCRATCH, Entries, GlueCode

MARK = "/* The library, and the calls of it */"  # Released glue files have this line too.
MAX_EXTRAS = 6  # runtime.c.in has room for this many.
EXPECTS_SPANS = "COMPARE_EXPECTS_SPANS"

_HEAD = """\
/* Glue for `regexp-compat compare`. Edit it, and run: {command} */

#define COMPARE_INTERFACE "{interface}"
#define COMPARE_LEAVES_OUT "" /* headers that are not to be included */
{spans}
/* What the library needs first. Each other file on the command line gets this too. */
"""
_SPANS = f"#define {EXPECTS_SPANS} /* Delete this line to compare only yes or no. */\n"
_CALLS = """
{MARK}
{include}
{state}

/* Return 1 if the pattern is accepted. */
COMPARE_API int compare_compile(char *pattern, int flags)
{{
    {compile}
}}

/* Return 1 for a match. If you can, put the start and end of it and of nine groups in `offsets`. */
COMPARE_API int compare_search(char *subject, int flags, long *offsets)
{{
    {search}
}}
"""
_SUBSTITUTE = """
/* Fill in `source` from the latest match, and return 1. This function is optional. */
COMPARE_API int compare_substitute(char *source, char *dest)
{{
    {}
}}
"""


@dataclass
class Glue:
    """A glue file. A build adds to the last two fields in answer to the compiler's errors."""

    interface: str
    main: str  # the file that it includes
    arguments: list[str]  # the rest of the command
    code: GlueCode = field(default_factory=GlueCode)
    includes: list[str] = field(default_factory=list)  # standard headers
    stand_ins: dict[str, str] = field(default_factory=dict)  # a definition for each name

    def head(self) -> str:
        """Return the part that comes before the library, and before every other file too."""
        command = shlex.join(["regexp-compat", "compare", "glue.c", *self.arguments])
        is_written = self.code != GlueCode()
        opening = _HEAD.format(
            command=command.replace("*/", "* /"),
            interface=self.interface,
            spans=_SPANS if is_written and COMPARABLE[self.interface].shows_spans else "",
        )
        lines = [*(f"#include <{name}>" for name in self.includes), *self.stand_ins.values()]
        return opening + "".join(f"{line}\n" for line in dict.fromkeys(lines))

    def text(self) -> str:
        path = os.path.abspath(self.main).replace("\\", "/")
        state, compile, search, substitute = self.code
        calls = _CALLS.format(
            MARK=MARK,
            include=f"#include <{path}>" if '"' in path else f'#include "{path}"',
            state="\n".join(state),
            compile="\n    ".join(compile),
            search="\n    ".join(search),
        )
        if substitute:
            calls += _SUBSTITUTE.format("\n    ".join(substitute))
        numbers = count()
        numbered = lambda _: EXTRA.replace("?", str(min(next(numbers), MAX_EXTRAS - 1)))  # noqa: E731
        return self.head() + re.sub(re.escape(EXTRA), numbered, calls)


def with_reminders(glue: str, names: Sequence[str]) -> str:
    """Return the glue with a comment at the place where the user should set each name."""
    reminders = "".join(f"    /* Use {name} here as the program does. */\n" for name in names)
    return re.sub(
        r"compare_compile\(.*\n\{\n", lambda opening: opening[0] + reminders, glue, count=1
    )


def ways_to_call(entries: Entries) -> Iterator[GlueCode]:
    """Yield glue for a library, the likeliest first. Probes settle what the types leave open."""
    for code in COMPARABLE[entries.interface].glue(entries):
        state = [f"using namespace {name};" for name in sorted({*entries.compile.unit.namespaces})]
        state += (f"#undef {name}" for name in entries.names)
        if SCRATCH in " ".join([*code.compile, *code.search, *code.substitute]):
            state.append("static long compare_room[1024];")
        yield code._replace(state=[*state, *code.state])
