"""The fixed test cases: each feature of each dialect, alone and repeated, and then random patterns.

They are the same in every run, so that `known_bugs` can store an original's answers to them.
"""

from __future__ import annotations

import random
import re
import string
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import TypeAlias

from compat._syntax.locale import CLASSES
from compat._tools.compare.observe.subjects import ODD_CHARS, SAMPLE_CHARS, subjects_for
from compat._tools.compare.patterns import EVERY_CHAR, GNU_PARSERS, tokens_of
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.trials import TEMPLATE_ASPECTS, Trial

# A pattern, with the subjects that it needs besides those that are made from it.
_Feature: TypeAlias = tuple[str, Sequence[str]]

_CHARS = string.ascii_letters + string.digits + string.punctuation + " " + ODD_CHARS
_TOKENS = [*(char for char in _CHARS if char != "\\"), *("\\" + char for char in _CHARS)]
_GROUPED = "(a)(b)"  # the pattern on which templates are tried, with and without backslashes

_OPERATORS = [*".*+?^$|()[]{}<>\n", *("\\" + char for char in ".*+?^$|()[]{}<>\\\n")]
_REPEATS = ["*", "+", "?", "\\+", "\\?", "{2}", "\\{2\\}"]
_ASSERTIONS = ["^", "$", *("\\" + char for char in "<>bB`'AZzmMyY"), "[[:<:]]", "[[:>:]]"]
_SETS = [
    "[ab]", "[^a]", "[a-c]", "[^a-c]", "[A-Z]", "[Z-a]", "[]a]", "[^]a]", "[a-]", "[-a]", "[^-a]",
    "[--a]", "[]-a]", "[a-a]", "[c-a]", "[a-c-e]", "[a^]", "[\\]", "[\\]]", "[a\\-c]", "[.]", "[[]",
    "[]", "[^]", "[a", "[a-", "[!a]", "[~a]", "[^\n]", "[\xe0-\xef]", "[a-\xe9]", "[ -~]", "[^ -~]",
    "[a-cx-z0-9]", "[\\t-\\r]", "[^\\n]", "[[:foo:]]", "[[:word:]]", "[[:ascii:]]", "[:alpha:]",
    "[^[:space:]]", "[x[:digit:]_]", "[[.a.]]", "[[.-.]]", "[[.space.]]", "[[.a.]-c]", "[[=a=]]",
]  # fmt: skip
_LONG_ESCAPES = [
    "\\x41", "\\x4", "\\x0a", "\\x{41}", "\\060", "\\101", "\\012", "\\11", "\\o101", "\\d065",
    "\\u0041", "\\cA", "\\^A", "\\Q.\\E", "\\p{L}", "\\sw", "\\s-", "\\_.", "%a", "%d", "%(a%)",
    "\\40",
]  # fmt: skip
_MODERN = ["(?:a)", "(?i)a", "(?=a)", "(?!b)a", "(?#a)b", "(?<=a)b", "\\(?:a\\)", "\\%(a\\)"]
_WRAPPED = ["/a/", '"a"', "'a'", "/a/i", "***=a", "!a", " a ", "a # b"]
_MULTIBYTE = ["\xc3\xa9", "\xe6\x97\xa5", "\xa4\xa2", "\x82\xa0"]  # UTF-8, EUC and Shift JIS
_COUNTS = ["0", "1", "2", "1,", "0,1", "1,2", "2,3", "3", "0,", "2,", "0,0", "3,3", "2,1", ",2", ""]
# These are written as egrep would, and are run with a backslash before each of ()|{} too.
_SUBMATCHES = {
    "a|ab": "ab", "ab|a": "ab", "b|ab": "ab", "a|b|c|abc": "abc", "x(a|ab|abc)": "xabc",
    "(a|ab)(c|bcd)": "abcd", "(a|ab)(bc|c)": "abc", "(a|ab)(c|bcd)(d*)": "abcd", "(a*)(a*)": "aaa",
    "(a*)(ab)*": "aabab", "(a)|(b)": "b", "((a)|b)*": "ab", "(a|b)*": "ab", "(a|b)+c": "abc",
    "(a)*b": "b", "(a)(b)?c": "ac", "((a)(b))": "ab", "(a(b(c)))": "abc", "(a*)b": "b",
    "(.)*": "abc", "(ab){2}": "abab", "(a|b){2}": "ab", "(.*)b(.*)": "abcbd", "a*(ab)?": "aab",
    "^(.*)(/|$)": "a/", "(a$)|(a)": "a", "(\\<a\\>)|([a-z]+)": "a", "(^a|b)+": "abb",
}  # fmt: skip
_RANDOM_PATTERNS = 2000
_RARE_ITEMS = [*ODD_CHARS, *("\\" + char for char in "tndwsb.")]
_POSIX_FLAGS = [
    *((flag,) for flag in ("ICASE", "NEWLINE", "NOTBOL", "NOTEOL")),
    ("NEWLINE", "NOTBOL", "NOTEOL"),
    ("ICASE", "NEWLINE"),
]


def with_backslashes(pattern: str) -> str:
    """Rewrite an egrep pattern as ed would have it."""
    return "".join("\\" + token if token in "()|{}" else token for token in tokens_of(pattern))


@cache
def systematic(interface: Comparable) -> Sequence[Trial]:
    """Return the trials that go through the features one by one."""
    wanted: dict[str, list[str]] = {}
    for pattern, subjects in _features():
        wanted.setdefault(pattern, []).extend(subjects)
    trials = [_trial(pattern, subjects, 5) for pattern, subjects in wanted.items()]
    if interface.template_aspect in TEMPLATE_ASPECTS:
        trials += _templates()
    if interface.flag_names:
        trials += _under_flags()
        trials += [trial._replace(flags=("EXTENDED", *trial.flags)) for trial in trials]
    return trials


@cache
def at_random(interface: Comparable) -> Sequence[Trial]:
    """Return the trials that combine the features."""
    rng, known = random.Random(0), {trial.pattern for trial in systematic(interface)}
    trials = {}
    for _ in range(_RANDOM_PATTERNS):
        repeats = rng.choice([["*"], ["*", "+"], ["*", "*", "+", "?", "{}"]])
        text, flags = _expression(rng, repeats, 2), rng.choice([(), (), rng.choice(_POSIX_FLAGS)])
        pattern, flags = rng.choice([(text, ("EXTENDED", *flags)), (with_backslashes(text), flags)])
        flags = flags if interface.flag_names else ()
        trials[pattern] = _trial(pattern, (), 9)._replace(flags=flags)
    return [trial for pattern, trial in trials.items() if pattern not in known]


def _trial(pattern: str, needed: Sequence[str], count: int) -> Trial:
    # Without a backslash, the first two of those read a pattern nearly alike.
    made = subjects_for(pattern, GNU_PARSERS if "\\" in pattern else GNU_PARSERS[1:], count)
    if (count_of_repeats := len(re.findall("[*+{]", pattern))) > 1:
        # A library could take exponential time.
        made = [subject[: 12 if count_of_repeats < 4 else 5] for subject in made]
    return Trial(pattern, [*dict.fromkeys([*needed, *made])])


def _features() -> Iterator[_Feature]:
    yield "", ["zq", "z", "azq"]
    yield from ((pattern, ["a", "a\\"]) for pattern in ("\\", "a\\", "a*\\", "a\\\\\\"))
    yield from _characters()
    yield from _tokens()
    yield from _sets()
    yield from _assertions()
    yield from _repeats()
    for case in *_groups(), *_references():
        yield case
        yield with_backslashes(case[0]), case[1]


def _characters() -> Iterator[_Feature]:
    for pattern in ".", "a", "K", "[^a]", "[a-z]", *("\\" + char for char in "wWsSdD"):
        yield pattern, EVERY_CHAR
    for name in CLASSES:
        yield f"[[:{name}:]]", EVERY_CHAR
    for pattern in "^z", "\\<z", "\\bz":
        yield pattern, [char + "z" for char in EVERY_CHAR]
    for pattern in "z$", "z\\>", "^z.*$":
        yield pattern, ["z" + char for char in EVERY_CHAR]
    for pattern in "^.$", "^..$", "^[^a]$":
        yield pattern, _MULTIBYTE
    yield from ((f"^{char}*$", [char * 2, char + char[-1]]) for char in _MULTIBYTE)
    for code in range(1, 256):
        likes = (chr(other) for other in (code, code ^ 0x20, code ^ 0x80) if other)
        yield f"q{chr(code)}z", [f"q{char}z" for char in likes] + ["qz"]


def _tokens() -> Iterator[_Feature]:
    for token in _TOKENS:
        char = token[-1]
        others = [chr(ord(char) ^ 0x20)] if token.isalnum() else SAMPLE_CHARS
        yield token, [char, *others, *(string.punctuation if token in string.punctuation else "")]
        yield f"[{token}]", [char, "\\", *others]
        if not token.isalnum():
            yield f"[^{token}]", [char, "\\", *others]
            yield f"a{token}", ["a", "aa", "a ", "b", "a" + char]
            yield f"{token}a", ["a", "aa", " a", char + "a"]
            yield f"a{token}b", ["a", "b", "ab", "aab", "a b", f"a{char}b"]
            yield f"^a{token}*b$", [f"a{char * count}b" for count in range(3)]
    for first, second in product(_OPERATORS, repeat=2):
        yield f"a{first}{second}" if (len(first) + ord(second[-1])) % 2 else f"{first}{second}a", ()
    for escape in _LONG_ESCAPES:
        for pattern in escape, f"[{escape}]", f"^{escape}*$":
            yield pattern, [*"A0a. \n\t\1\\", escape[1:]]
    yield from ((pattern, ["a", "A", "ab", "b"]) for pattern in (*_MODERN, *_WRAPPED))


def _sets() -> Iterator[_Feature]:
    for members in _SETS:
        yield members, [*"abcdeABZ09 _-]^[\\.:\n\t\xe9"]
        yield f"^{members}*$", ["ab", "\n", "b\nb"]
        yield f"a{members}", ()
    for name in CLASSES:
        yield f"^[^[:{name}:]]*$", SAMPLE_CHARS


def _assertions() -> Iterator[_Feature]:
    sides = ["", "a", " ", "\n"]
    for assertion, before, after in product(_ASSERTIONS, sides, sides):
        yield before + assertion + after, [before + after, f"x{before}{after}x"]
    lines = ["a\n", "a\r\n", "a\n\n", "\na", "\r\na", "b\na\nb", "a\r", "\n", "b\n", "b\n\nb"]
    lines.append(" a ")
    yield from ((pattern, lines) for pattern in ("^a", "a$", "^a$", "^$", "^.*$", "^^a", "a$$"))
    words = ["a", "a a", "_a_", "1a1", "aa", "-a-"]
    yield from ((pattern, words) for pattern in ("\\<a\\>", "\\ba\\b", "\\Ba\\B", "\\<\\>"))
    for assertion, repeat in product(_ASSERTIONS[:8], _REPEATS[:3]):
        yield from ((f"{assertion}{repeat}a", words), (f"a{repeat}{assertion}", words))


def _repeats() -> Iterator[_Feature]:
    operands = {"a": "a", ".": "b", "[ab]": "b", "[^x]": "b", "\\.": ".", "\\w": "b", "(ab)": "ab"}
    operands["\\(ab\\)"] = "ab"
    for (operand, text), repeat in product(operands.items(), _REPEATS):
        texts = [text * count for count in range(5)]
        yield f"^{operand}{repeat}$", [*texts, f"{text}\n{text}", text + text.upper()]
        yield f"x{operand}{repeat}", [f"x{middle}y" for middle in texts]
        yield f"^{operand}{repeat}{text}{text}$", texts  # The repetition must give some back.
    for repeat, second in product(_REPEATS, "*+?"):
        yield f"xa{repeat}{second}", ["x", "xa", "xaaa", "xa" + second]
    odd_counts = ["10", "9,12", "02", "1,2,3", "a", " 1", "-"]
    for counts, slash in product([*_COUNTS, *odd_counts], ("", "\\")):
        lengths = (0, 1, 2, 3, 4, 8, 9, 10, 11, 12, 13)
        yield f"^a{slash}{{{counts}{slash}}}$", ["a" * length for length in lengths]
        yield f"x[ab]{slash}{{{counts}{slash}}}", ["x", "xa", "xabab"]
    for counts, slash in product(("254", "255", "256", "1,255"), ("", "\\")):
        yield f"^a{slash}{{{counts}{slash}}}$", ["a" * length for length in range(253, 258)]
    yield from ((pattern, ["a", "aa", "aaa"]) for pattern in ("^a\\<2\\>$", "^a\\{2}$", "^a\\{2"))
    yield from ((pattern, ["abab", "a\nb", "ba"]) for pattern in (".*", ".*a", "a.*b", "a*b*a"))


def _groups() -> Iterator[_Feature]:
    for count in range(1, 13):
        text = string.ascii_lowercase[:count]
        yield "".join(f"({char})" for char in text), [text]
        yield "(" * count + "a" + ")" * count, ["a"]
    for inner in "", "a", "^a", "a$", "*a", "a*", "a|", "|a", "a|ab", "^a|b$", "a|*b", "a$|^b":
        yield inner, ()
        for after, before in product(("", "*", "+", "?", "b", "\\1", "$0", "{2}"), ("", "b")):
            yield f"{before}({inner}){after}", ()
    for pattern, subject in _SUBMATCHES.items():
        yield from ((pattern, [subject]), (f"^{pattern}$", [subject]))
    yield "".join(f"({char})${n}" for n, char in enumerate("abcdefghij")), ["abcdefghij"]


def _references() -> Iterator[_Feature]:
    letters = "abcdefghi"
    groups = "".join(f"({char})" for char in letters)
    for number in range(1, 10):
        yield f"^{groups}\\{number}$", [letters + char for char in f"{letters}{number}"]
    yield f"^{groups}(j)\\10$", [letters + end for end in ("jj", "ja0")]
    for repeat in "", *_REPEATS[:5], "{2}":
        yield f"^(a)\\1{repeat}$", ["a" * count for count in range(1, 6)]
        yield f"^(ab)\\1{repeat}c", ["ab" * count + "c" for count in range(1, 5)] + ["abac"]
    yield "^(ab)\\1*ab$", ["ab" * count for count in range(1, 5)]
    yield "^(.)\\1$", ["aa", "aA", "Aa", "ab", "\n\n", "\xe9\xe9", "\xe9i", "..", ".a"]
    text = letters + "j"
    changed = (text[:at] + "z" + text[at + 1 :] for at in range(len(text)))
    yield "^(.*)-\\1$", [f"{text}-{again}" for again in (text, text[:-1], text + "k", *changed)]
    for pattern in "^(b*)\\1a$", "^(b*)a\\1$", "^(b*)-\\1-$", "^(a*)\\1$", "(a*)a\\1b":
        yield pattern, ["a", "ba", "bba", "bab", "--", "b-b-", "aa", "aaa", "aaaa", "aaab"]
    for pattern in "(a)(b)\\2\\1", "((a)b)\\2\\1", "(a|b)\\1", "(a)|b\\1", "(a)*b\\1", "(a\\1)":
        yield pattern, ["abba", "abaab", "bb", "ab", "b", "aba", "aa"]
    yield "^([ab])*-\\1$", ["ab-a", "ab-b", "-"]


def _templates() -> Iterator[Trial]:
    templates = ["", "a\\", "\\\\1", "\\\\&", "&&", "\\1\\1", "\\10", "$&", "\\u\\1", "\\U\\1\\E"]
    for char in _CHARS:
        templates += f"<{char}>", f"<\\{char}>", f"<{char}1>", f"<{char}{char}1>", f"<{char}&>"
    templates += (f"<{mark}{digit}>" for mark in "$%" for digit in "0239")
    nine = "".join(f"({char})" for char in "abcdefghi")
    for spell in str, with_backslashes:
        yield from (Trial(spell(_GROUPED), ["xaby"], (), text) for text in dict.fromkeys(templates))
        yield Trial(spell(nine), ["abcdefghi"], (), "".join(f"\\{n}" for n in range(9, -1, -1)))
        yield Trial(spell("(.*)"), ["a&\\1\\", "A\n\xe9", "$1"])
        yield Trial(spell("(.*)"), ["Cat", "CAT", "cat"], (), "dog")


def _under_flags() -> Iterator[Trial]:
    lines = ["a", "\n", "a\n", "\na", "b\na\nb", "a\nb", "", "A", "aA", "a a"]
    patterns = ["^", "$", "^a", "a$", "^$", ".", "a.b", "[^b]", "a[^x]b", "a\n", "\n^a", "a$\n"]
    patterns.append(".*")
    patterns += "\\<a", "a\\>", "[[:<:]]a", "a[[:>:]]", "\\`a", "a\\'", "\\W", "[[:space:]]", "^b*"
    patterns += "\\(a\\)\\1", "(a)\\1", "\\(^a\\)", "(^a|b)", "[^A]", "[A-C]", "\\A"
    for pattern, flags in product(patterns, _POSIX_FLAGS):
        yield Trial(pattern, lines, flags)
    for pattern in "[a-z]", "[^a-z]", "[[:upper:]]", "[[:lower:]]", "\xe9", "[[]", "@":
        yield Trial(pattern, EVERY_CHAR, ("ICASE",))
    yield from (Trial(char, [char, char.swapcase()], ("ICASE",)) for char in string.ascii_letters)


def _expression(rng: random.Random, repeats: list[str], depth: int) -> str:
    pieces = []
    for _ in range(rng.randint(1, 2 + depth)):
        roll = rng.random()
        if depth and roll < 0.25:
            pieces.append(f"({_expression(rng, repeats, depth - 1)})")
        elif roll < 0.33 and pieces:
            pieces.append(rng.choice(["|", r"\1", r"\<", r"\>", "^", "$", "$0"]))
            continue
        else:
            pieces.append(rng.choice([*"aaabbbcA. ", "ab", *_SETS[:4], rng.choice(_RARE_ITEMS)]))
        if rng.random() < 0.35:
            pieces.append(rng.choice(repeats).replace("{}", f"{{{rng.choice(_COUNTS[:7])}}}"))
    return rng.choice(["^", "", "", "", ""]) + "".join(pieces) + rng.choice(["$", "", "", "", ""])
