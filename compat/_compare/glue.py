"""Write the few lines of C that let `compare` call a copy of a library, whatever its names."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field

from compat._scan.bundled import USUAL_COUNTS, Copy
from compat._scan.source import Function

MARK = "/* The library, and the calls of it */"
_HEAD = """\
/* Glue for `regexp-compat compare`. Edit it, and run: {command} */

#define COMPARE_INTERFACE "{interface}"
#define COMPARE_LEAVES_OUT "{left_out}" /* headers that are not to be included */

/* What the library needs first. Each other file on the command line gets this too. */
"""
_SYSTEM_HEADERS = "ctype errno limits setjmp stdarg stddef stdint stdio stdlib string sys/types"
_CALLS = """
{MARK}
{include}
{state}
/* Return 1 if the pattern is taken. */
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
_PAIRS = """int i;
    if (!{}) return 0;
    for (i = 0; i < 10 && i < {}; i++)
        if ({start} && {end}) {{
            offsets[2 * i] = (char *){start} - subject;
            offsets[2 * i + 1] = (char *){end} - subject;
        }}
    return 1;"""
_SYSV_MACROS = """\
#define INIT char *cursor = (char *)instring;
#define GETC() (*cursor++)
#define PEEKC() (*cursor)
#define UNGETC(c) (--cursor)
#define RETURN(end) return end;
#define ERROR(number) compare_stop(number)"""


@dataclass
class Glue:
    """A build learns from the compiler's errors, and adds to the last three fields."""

    interface: str
    copy: Copy | None  # None for a matcher that only its owner can call
    paths: list[str]
    left_out: list[str] = field(default_factory=list)
    hidden: list[str] = field(default_factory=list)  # what the system's headers must not declare
    stand_ins: dict[str, str] = field(default_factory=dict)

    def text(self) -> str:
        main = self.copy.source.path if self.copy else self.paths[0]
        others = [path for path in self.paths if not os.path.samefile(path, main)]
        command = shlex.join(["regexp-compat", "compare", "glue.c", *others]).replace("*/", "* /")
        head = _HEAD.format(
            command=command, interface=self.interface, left_out=" ".join(self.left_out)
        )
        lines = [
            *(f"#define {name} system_{name}" for name in self.hidden),
            *(f"#include <{name}.h>" for name in _SYSTEM_HEADERS.split()),
            *(f"#undef {name}" for name in self.hidden),
            "#define exit compare_stop /* Call this to refuse a pattern. */",
            *self.stand_ins.values(),
        ]
        path = os.path.abspath(main).replace("\\", "/")
        include = f"#include <{path}>" if '"' in path else f'#include "{path}"'
        return head + "\n".join(lines) + "\n" + self._calls(include)

    def _calls(self, include: str) -> str:
        parts = {
            "state": "",
            "compile": "return your_compile(pattern) != 0;",
            "search": "return your_match(subject) != 0;",
        }
        if self.copy:
            writers = {
                "re_comp": _re_comp,
                "regexp": _regexp,
                "step": _step,
                "regcmp": _regcmp,
                "posix": _posix,
            }
            parts |= writers[self.interface](self.copy)
            if self.interface == "step" and "GETC" not in {
                one.name for one in self.copy.source.macros
            }:
                include = (
                    f"{_SYSV_MACROS}\n{include}" if "GETC" in self.copy.source.code else include
                )
        substitute = _SUBSTITUTE.format(parts["substitute"]) if parts.get("substitute") else ""
        return _CALLS.format(MARK=MARK, include=include, **parts) + substitute


def has_further_argument(text: str) -> bool:
    return "COMPARE_FURTHER" in text.partition(MARK)[2]


def _entry(copy: Copy, stock: str) -> Function | None:
    """Of a function and its wrapper, the one with more arguments."""
    return max(copy.functions(stock), key=lambda one: len(one.parameters), default=None)


def _call(copy: Copy, stock: str, *arguments: str) -> str:
    function = _entry(copy, stock)
    further = (
        _further(function, USUAL_COUNTS[stock], arguments[-1])
        if function and stock in USUAL_COUNTS
        else ()
    )
    return f"{function.name if function else stock}({', '.join([*arguments, *further])})"


def _further(function: Function, usual: int, string: str) -> Iterator[str]:
    """Something to pass for each argument that the stock function does not take."""
    header = function.source.code[function.start : function.body[0]]
    for name in function.parameters[usual:]:
        pointer = rf"\*\s*(?:const\s+)?{name}\b"
        if re.search(rf"(?i:char)[^;()]*{pointer}", header):
            yield f"{string} + strlen({string})" if "end" in name else f"{string} - COMPARE_FURTHER"
        elif re.search(pointer, header):
            yield "0"
        else:
            yield f"strlen({string})" if re.search("(?i)len|size", name) else "COMPARE_FURTHER"


def _re_comp(copy: Copy) -> dict[str, str]:
    if not _entry(copy, "re_comp"):
        return {
            "state": "static struct re_pattern_buffer compiled;\n",
            "compile": "memset(&compiled, 0, sizeof compiled);\n    "
            "return !re_compile_pattern(pattern, strlen(pattern), &compiled);",
            "search": "int size = strlen(subject);\n    "
            "return re_search(&compiled, subject, size, 0, size, 0) >= 0;",
        }
    return {
        "compile": f"return !{_call(copy, 're_comp', 'pattern')};",
        "search": f"return {_call(copy, 're_exec', 'subject')};",
        "substitute": f"return {_call(copy, 're_subs', 'source', 'dest')};"
        * bool(_entry(copy, "re_subs")),
    }


def _regexp(copy: Copy) -> dict[str, str]:
    search = _call(copy, "regexec", "compiled", "subject")
    has_spans = any("startp" in one.code for one in copy.sources())
    count = "(int)(sizeof compiled->startp / sizeof *compiled->startp)"
    pairs = _PAIRS.format(search, count, start="compiled->startp[i]", end="compiled->endp[i]")
    compiling = _call(copy, "regcomp", "pattern")
    unevaluated = _call(copy, "regcomp", '(char *)""').replace("COMPARE_FURTHER", "0")
    return {
        "state": f"static __typeof__({unevaluated}) compiled;\n",
        "compile": f"return (compiled = {compiling}) != 0;",
        "search": pairs if has_spans else f"return {search};",
        "substitute": f"{_call(copy, 'regsub', 'compiled', 'source', 'dest')};\n    return 1;"
        * bool(_entry(copy, "regsub")),
    }


def _step(copy: Copy) -> dict[str, str]:
    compiler = _entry(copy, "compile")
    eof = ["0"] * (not compiler or len(compiler.parameters) > 3)
    compiling = _call(copy, "compile", "pattern", "compiled", "compiled + sizeof compiled", *eof)
    advance = _call(copy, "advance", "subject", "compiled") if _entry(copy, "advance") else "-1"
    return {
        "state": "#undef compile\n" * (not eof) + "static char compiled[1 << 14];\n",
        "compile": f"memset(compiled, 0, sizeof compiled);\n    return {compiling} != 0;",
        "search": f"""int i, found;
    for (i = 0; i < 9; i++) braslist[i] = braelist[i] = 0;
    loc1 = subject;
    found = COMPARE_ADVANCE ? {advance} : {_call(copy, "step", "subject", "compiled")};
    offsets[0] = loc1 - subject;
    offsets[1] = loc2 - subject;
    for (i = 0; i < 9 && braslist[i]; i++) {{
        offsets[2 * i + 2] = braslist[i] - subject;
        offsets[2 * i + 3] = braelist[i] - subject;
    }}
    return found;""",
    }


def _regcmp(copy: Copy) -> dict[str, str]:
    returns = ", ".join(f"texts[{n}]" for n in range(10))
    declared = "" if "__loc1" in copy.source.code else "extern char *regex(), *__loc1;\n"
    return {
        "state": f"{declared}static char *compiled, texts[10][1 << 16];\n",
        "compile": "return (compiled = regcmp(pattern, (char *)0)) != 0;",
        "search": f"""char *end;
    int i;
    for (i = 0; i < 10; i++) texts[i][0] = 0;
    if (!(end = regex(compiled, subject, {returns}))) return 0;
    offsets[0] = __loc1 - subject;
    offsets[1] = end - subject;
    return 1;""",
        "substitute": "strcpy(dest, texts[*source - '0']);\n    return 1;",
    }


def _posix(copy: Copy) -> dict[str, str]:
    return {
        "state": "static regex_t compiled;\n",
        "compile": "return regcomp(&compiled, pattern, COMPARE_CFLAGS) == 0;",
        "search": """regmatch_t match[10];
    int i;
    if (regexec(&compiled, subject, 10, match, COMPARE_EFLAGS)) return 0;
    for (i = 0; i < 10; i++) {
        offsets[2 * i] = match[i].rm_so;
        offsets[2 * i + 1] = match[i].rm_eo;
    }
    return 1;""",
    }
