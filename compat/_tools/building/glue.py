"""Write the few lines of C through which `compare` calls a library."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count

from compat._tools.building.arguments import EXTRA
from compat._tools.building.calling import GlueCode
from compat._tools.interfaces import COMPARABLE
from compat._tools.quoting import c_string, in_comment, printable_c

MARK = "/* The library, and the calls of it */"  # Released glue files have this line too.
OWN_GLUE = "glue.c"  # the name of the glue that we write, which is in no file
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
        is_written = self.code != GlueCode()
        opening = _HEAD.format(
            command=in_comment(["regexp-compat", "compare", OWN_GLUE, *self.arguments]),
            interface=self.interface,
            spans=_SPANS if is_written and COMPARABLE[self.interface].shows_spans else "",
        )
        lines = [*(f"#include <{name}>" for name in self.includes), *self.stand_ins.values()]
        return opening + printable_c("".join(f"{line}\n" for line in dict.fromkeys(lines)))

    def text(self) -> str:
        state, compile, search, substitute = self.code
        calls = _CALLS.format(
            MARK=MARK,
            include=inclusion_of(self.main),
            state="\n".join(state),
            compile="\n    ".join(compile),
            search="\n    ".join(search),
        )
        if substitute:
            calls += _SUBSTITUTE.format("\n    ".join(substitute))
        numbers = count()
        numbered = lambda _: EXTRA.replace("?", str(min(next(numbers), MAX_EXTRAS - 1)))  # noqa: E731
        return self.head() + re.sub(re.escape(EXTRA), numbered, calls)


def inclusion_of(path: str) -> str:
    """Return an #include of a file. `staging` reads the escapes in it, which C would not."""
    return f"#include {c_string(os.path.abspath(path).replace(os.sep, '/'))}"


def words_of(macro: str, glue: str) -> list[str]:
    """Return the words in the string that a glue file defines a macro as."""
    found = re.search(rf'(?m)^\s*#\s*define\s+{macro}\s+"([^"]*)"', glue)
    return found[1].split() if found else []


def with_reminders(glue: str, names: Sequence[str]) -> str:
    """Return the glue with a comment at the place where the user should set each name."""
    reminders = "".join(f"    /* Use {name} here as the program does. */\n" for name in names)
    return re.sub(
        r"compare_compile\(.*\n\{\n", lambda opening: opening[0] + reminders, glue, count=1
    )
