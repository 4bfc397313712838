"""Find out by experiment which operators an implementation has, and how it writes them."""

from __future__ import annotations

import string
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from compat._syntax.language import Op
from compat._tools.compare.patterns import tokens_of
from compat._tools.interfaces.common.trials import Answer, Flags, Trial

_PUNCTUATION = string.punctuation.replace("\\", "")
TOKENS = [*_PUNCTUATION, "\n", *("\\" + char for char in string.ascii_letters + string.punctuation)]
# A few of each kind that a class can have. The probes' own q, a and z are absent in either case.
SAMPLE_CHARS = "bkEY07_ -.,/\t\n\r\f\b\x1b\a\v"
# Each repetition operator, by whether it matches no copy, one copy and two.
_REPEATS: dict[tuple[int, ...], str] = {
    (1, 1, 1): Op.STAR,
    (0, 1, 1): Op.PLUS,
    (1, 1, 0): Op.OPTIONAL,
}
_BRACKETS = [
    (slash + a, slash + b) for a, b in zip("({<", ")}>", strict=True) for slash in ("", "\\")
]
_CODES = {r"\101": "A", r"\060": "0", r"\040": " ", r"\x41": "A", r"\x2f": "/", r"\o101": "A"}


@dataclass
class TargetSyntax:
    """The operators of one pattern language, as far as yes and no can show them."""

    operators: dict[str, str] = field(default_factory=dict)  # from a token to its Op
    classes: dict[str, str] = field(default_factory=dict)  # from a token to some of its members
    set_classes: dict[str, str] = field(default_factory=dict)  # the same, inside a set
    starts: list[str] = field(default_factory=list)  # assertions that can begin a pattern
    ends: list[str] = field(default_factory=list)
    # Of those, the ones that are literal next to an alternation operator, as Vim's ^ is.
    only_at_pattern_ends: set[str] = field(default_factory=set)
    is_dollar_literal_inside: bool = False  # as in $HOME
    literals: set[str] = field(default_factory=set)  # tokens that match their last character
    rejected: set[str] = field(default_factory=set)
    codes: dict[str, str] = field(default_factory=dict)  # numeric escapes, with their characters
    set_codes: dict[str, str] = field(default_factory=dict)
    repeats_groups: bool = False
    has_references: bool = False
    has_named_classes: bool = False
    reads_past_the_end: bool = False  # A class can match the final NUL, as in several originals.

    def token_for(self, operator: str) -> str | None:
        return next((token for token, op in self.operators.items() if op == operator), None)

    def written(self, pattern: str) -> str | None:
        """Rewrite an egrep pattern in this syntax, or return None if it lacks an operator."""
        lacks_reference = "\\1" in pattern and not self.has_references
        if lacks_reference or (")*" in pattern and not self.repeats_groups):
            return None
        tokens = [self.token_for(t) if t in "()|*+?{}.^$[" else t for t in tokens_of(pattern)]
        return None if None in tokens else "".join(filter(None, tokens))

    @property
    def bars(self) -> list[str]:
        """The tokens that a person would write between alternatives."""
        return [t for t, op in self.operators.items() if op == Op.ALTERNATION and t != "\n"]


def discover(answers: Callable[[list[Trial]], Sequence[Answer]], flags: Flags = ()) -> TargetSyntax:
    """Return the syntax of the implementation that `answers` runs trials on."""

    def results(*cases: tuple[str, Sequence[str]]) -> list[list[bool] | None]:
        trials = [Trial(pattern, [*subjects], flags, "") for pattern, subjects in cases]
        return [
            None if answer is None else [seen["found"] == 1 for seen in answer]
            for answer in answers(trials)
        ]

    syntax = TargetSyntax()
    found = iter(results(*(case for token in TOKENS for case in _cases_for(token))))
    for token in TOKENS:
        _classify(syntax, token, *islice(found, 3))
    for (opening, closing), group, interval in zip(
        _BRACKETS,
        results(*((f"q{a}b{b}z", ["qbz", "qz", "qbbz"]) for a, b in _BRACKETS)),
        results(*((f"qb{a}2{b}z", ["qbbz", "qbz"]) for a, b in _BRACKETS)),
        strict=True,
    ):
        if group == [True, False, False]:
            syntax.operators |= {opening: Op.GROUP, closing: Op.GROUP_END}
        elif interval == [True, False]:
            syntax.operators |= {opening: Op.INTERVAL, closing: Op.INTERVAL_END}
    if results(("q[bc]z", ["qbz", "qcz", "qdz"])) == [[True, True, False]]:
        syntax.operators["["] = Op.CLASS
    syntax.rejected -= syntax.operators.keys()
    syntax.is_dollar_literal_inside = "$" in syntax.literals
    syntax.literals -= {*syntax.operators, *syntax.starts, *syntax.ends}

    def matches(pattern: str, subject: str) -> bool:
        return results((pattern, [subject])) == [[True]]

    if opening_token := syntax.token_for(Op.GROUP):
        group_text = f"{opening_token}bc{syntax.token_for(Op.GROUP_END)}"
        syntax.repeats_groups = matches(f"q{group_text}{syntax.token_for(Op.STAR)}z", "qbcbcz")
        syntax.has_references = matches(f"q{group_text}\\1z", "qbcbcz")
    syntax.has_named_classes = matches("q[[:digit:]]z", "q7z")
    syntax.reads_past_the_end = any(
        matches(f"q{item}", "q") for item in ("[b]", "[^b]", *syntax.classes)
    )
    if bar := next(iter(syntax.bars), None):
        syntax.only_at_pattern_ends = {
            *(token for token in syntax.starts if not matches(f"q{bar}{token}b", "b")),
            *(token for token in syntax.ends if not matches(f"b{token}{bar}q", "b")),
        }
    syntax.codes = {
        text: char for text, char in _CODES.items() if matches(f"q{text}z", f"q{char}z")
    }
    for text, char in _CODES.items():
        if not matches(f"q[{text}]z", f"q{text[-2]}z") and matches(f"q[{text}]z", f"q{char}z"):
            syntax.set_codes[text] = char
    escapes = [token for token in syntax.classes if token.startswith("\\")]
    in_sets = results(*((f"q[{t}]z", [f"q{char}z" for char in syntax.classes[t]]) for t in escapes))
    for token, members in zip(escapes, in_sets, strict=True):
        if members and all(members):
            syntax.set_classes[token] = syntax.classes[token]
    return syntax


def _cases_for(token: str) -> list[tuple[str, Sequence[str]]]:
    middles = (f"qa{char}z" for char in (token[-1], *SAMPLE_CHARS))
    return [
        (f"qa{token}z", ["qz", "qaz", "qaaz", "qa", "z", *middles]),
        (f"{token}a", ["a", "ba", " a"]),
        (f"a{token}", ["a", "ab", "a "]),
    ]


def _classify(
    syntax: TargetSyntax,
    token: str,
    inside: list[bool] | None,
    first: list[bool] | None,
    last: list[bool] | None,
) -> None:
    """Note what a token is, from its results in the middle, at the start and at the end."""
    if first and first[:2] == [True, False]:
        syntax.starts.append(token)
        if not first[2] and token[-1] not in "`A":
            syntax.operators[token] = Op.CARET
    # A class that can also match the final NUL is no anchor.
    if last and last[:2] == [True, False] and not (inside and sum(inside[5:]) > 1):
        syntax.ends.append(token)
        if not last[2] and token[-1] not in "'zZ":
            syntax.operators[token] = Op.DOLLAR
    if inside is None:
        if first is last is None:
            syntax.rejected.add(token)
        return
    copies, sides, (is_itself, *others) = (*inside[:3],), inside[3:5], inside[5:]
    members = "".join(char for char, found in zip(SAMPLE_CHARS, others, strict=True) if found)
    if all(sides):
        syntax.operators[token] = Op.ALTERNATION
    elif operator := _REPEATS.get(copies):
        syntax.operators[token] = operator
    elif len(members) >= len(SAMPLE_CHARS) - 1:
        syntax.operators[token] = Op.ANY
    elif is_itself and members.lower() in ("", token[-1].lower()):
        syntax.literals.add(token)
    elif members:
        syntax.classes[token] = members
