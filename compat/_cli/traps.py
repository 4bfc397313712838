"""Spellings that mean different things in different places, or not what a modern reader expects."""

from __future__ import annotations

import re

# A set, an escape or any other character. Traps are looked for only where one of these starts.
_TOKEN = re.compile(r"\[\^?\]?[^]]*\]|\\.|.", re.DOTALL)

# In a warning, {0} is the text that was found and {1} is its first group.
_TRAPS = {
    r"(?:\[[^]]*?)?(\[:[a-z]+:\])": "{1} is not a character class in any of these dialects, nor "
    "in re: [{1}] is a set of those few characters, and then a ]. Write ranges, as in [A-Za-z].",
    r"\[\^?\]?[^]\\]*\\": "A backslash in a set is a member of it. Only awklib and re take it "
    "for an escape.",
    r"\\([dD])": "{0} is the letter {1} in every dialect. A digit is [0-9].",
    r"\\([AZ])": "{0} is the letter {1} in every dialect, and an anchor only in re.",
    r"\\([wWsSB])": "{0} is an operator only in glibc and re. Elsewhere it is the letter {1}.",
    r"\\b": "{0} is a word boundary in glibc and re, a backspace in awklib, and elsewhere the "
    "letter b.",
    r"\\([tnrf])": "{0} is a control character only in awklib and re. Elsewhere it is the letter "
    "{1}. In C source, the compiler turned it into that character first.",
    r"\\([+?])": "{0} is a plain {1} in every dialect, although GNU grep and sed repeat with it.",
    r"\\\|": "{0} separates alternatives only in glibc. Elsewhere it is a plain bar.",
    r"\\\{": "{0} opens an interval only in susv2. Elsewhere it is a plain brace.",
    r"\\[<>]": r"\< and \> are word operators only in glibc and bsd44. In susv2, \<m,n\> is an "
    "interval.",
    r"\\([1-9])": "{0} is a back-reference in susv2, bsd43, glibc and re, an octal escape in "
    "awklib, and the digit {1} in v8 and bsd44.",
    r"\\\)\*": r"A star after a group repeats it in susv2 and glibc, but is a plain * in bsd43.",
    r"\)\*": "A star after a group repeats it in v8, bsd44, awklib and re. In susv2, bsd43 and "
    "glibc it repeats a plain ).",
    r"\\?\(": r"Groups are \( \) in susv2, bsd43 and glibc, and ( ) in the others. Each takes the "
    "other spelling for plain parentheses.",
    r"\(\?": "(? opens an extension only in re.",
    r"[*+?]\?": "{0} is lazy only in re. No dialect has lazy repetition.",
    r"[+?]": "{0} is an ordinary character in susv2 and bsd43, and an operator elsewhere.",
    r"\|": "| is an ordinary character in susv2, bsd43 and glibc. Of its alternatives, awklib "
    "takes the longest, and the others the first that matches.",
    r"\{[0-9]+(,[0-9]*)?\}": "{0} is an interval only in re. Every dialect takes it literally.",
    r"\$": "$ matches before every newline in susv2 and glibc, before a final newline in re, and "
    "elsewhere only at the very end. That matters if lines keep their newline, as from fgets.",
    r"\n": "A newline in the pattern separates alternatives in bsd44.",
}


def find(pattern: str) -> list[str]:
    """A warning for each trap in the pattern, in order and without repeats."""
    warnings = (
        warning.format(found[0], *found.groups())
        for token in _TOKEN.finditer(pattern)
        for trap, warning in _TRAPS.items()
        if (found := re.compile(trap).match(pattern, token.start()))
    )
    return list(dict.fromkeys(warnings))
