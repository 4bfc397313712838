"""Propose alterations and options. No other code does.

A running target is asked the plainest examples of each alteration. One is proposed only if the
module answers those otherwise without it, and as the target does with it. So its sentence is true.
A trace cannot be asked anything, so there the likely changes are simply tried.
"""

from __future__ import annotations

import copy
import re
import string
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any, TypeAlias

from compat._base.catalog import LIBRARIES
from compat._syntax.alterations import KEYWORDS
from compat._syntax.languages import ALTERABLE
from compat._syntax.sizes import MOST_SUBEXPS
from compat._tools.compare.judge.candidate import STAR_ONLY, SYNTAX_BITS, SYNTAXES, Candidate
from compat._tools.compare.judge.judge import Judge
from compat._tools.compare.observe.evidence import Evidence
from compat._tools.compare.observe.syntax import Syntax, as_set
from compat._tools.interfaces.common.replay import ExtraMeaning, Option
from compat._tools.interfaces.common.trials import TEMPLATE_ASPECTS, Trial
from compat._tools.trace.reader import Trace

_IDLE_BITS = ("RE_DEBUG", "RE_NO_SUB", "RE_NO_POSIX_BACKTRACKING", "RE_DOT_NOT_NULL", "RE_ICASE")
_LANGUAGE_BITS = [bit for name, bit in SYNTAX_BITS.items() if name not in _IDLE_BITS]
# These say what no token or keyword can, such as where ^ is an anchor.
_CONTEXT_BITS = [
    bit for name, bit in SYNTAX_BITS.items() if re.search("CONTEXT|CLASS|EMPTY|ORD", name)
]
_NAMED_SYNTAXES = sorted({*SYNTAXES.values()})
_MARKS = string.punctuation
Change: TypeAlias = Callable[[Candidate], Candidate]

# The plainest examples of each keyword that has few values, written as egrep would.
_ON_YES_OR_NO = {
    "icase": {"k": ["K", "j"], "K": ["k", "j"]},
    "dot_matches_newline": {"q.z": ["q\nz", "qkz", "qz"]},
    "negated_sets_match_newline": {"q[^x]z": ["q\nz", "qkz", "qxz"]},
    "line_anchors": {text: ["k\nq", "q\nk", "k\nq\nk", "kqk"] for text in ("^q", "q$")},
    "backslash_quotes_in_sets": {r"q[\]k]z": ["q]z", "qkz", r"q\k]z"], r"[\k]": ["\\"]},
    "matches_at_end": {"$": ["q"]},
    "matches_empty_subject": {"q*": [""], "q": [""]},
    "groups_span_repeats": {r"^([qk])*-\1$": ["qk-qk", "qk-k"]},
}
_ON_SPANS = {
    "longest": {"q|qz": ["qz"]},
    "groups_span_repeats": {"(qz)*": ["qzqz"]},
    "drops_leading_dot_star": {".*z": ["qz", "q"]},
}


class TargetProposals:
    """Alters any module so that it answers the plainest examples as the target does."""

    def __init__(self, syntaxes: Sequence[Syntax], evidence: Evidence) -> None:
        self._syntaxes, self._evidence = syntaxes, evidence
        self._readers: dict[str, Callable[[Syntax], Any]] = {
            **{name: partial(_shown, "found", uses) for name, uses in _ON_YES_OR_NO.items()},
            "word_chars": lambda side: as_set(side.word_chars()),
            "set_escapes": Syntax.set_escapes,
            "nsubexp": _nsubexp,
            **(_TEMPLATE_READERS if evidence.aspects & {*TEMPLATE_ASPECTS} else {}),
        }
        for aspect in evidence.aspects & {"spans", "re_subs"}:  # Either shows where the match is.
            self._readers |= {name: partial(_shown, aspect, _ON_SPANS[name]) for name in _ON_SPANS}
        # An alteration applies to both of POSIX's languages, so read it in the richer one.
        self._wanted = {name: read(syntaxes[-1]) for name, read in self._readers.items()}

    def altered(self, base: Candidate) -> Candidate:
        """Return the base with the target's tokens, and then with each keyword that it needs."""
        judge = Judge(base, self._evidence)
        for theirs in self._syntaxes:
            ours = Syntax(judge.module.answer, theirs.flags)
            spellings = dict(sorted(theirs.spellings.items() - ours.spellings.items()))
            edges = dict(sorted(theirs.edges.items() - ours.edges.items()))
            base = base.with_(spellings=spellings, edges=edges)
        with suppress(ValueError):  # As when only one bracket of a pair is known.
            judge = Judge(base, self._evidence)
        for name, wanted in self._wanted.items():
            if self._read(name, judge) != wanted:
                judge = self._with_keyword(name, judge)
        return judge.candidate

    def other_bases(self, stock: Sequence[Candidate]) -> Iterator[Candidate]:
        """Yield altered modules with other grammars, for what no token can express."""
        if Candidate("glibc") in stock and not self._evidence.interface.flag_names:
            named = (self.altered(Candidate("glibc", syntax=bits)) for bits in _NAMED_SYNTAXES)
            yield min(named, key=lambda base: (len([*base.alterations.items()]), base.size))
        host = stock[0]
        if {*LIBRARIES[host.library].interfaces} <= {"re_comp", "regexp"}:
            dialects = (name for name in ALTERABLE if name != host.library)
            yield from (self.altered(host.with_(dialect=name)) for name in dialects)

    def context_bits(self, now: Candidate) -> list[Change]:
        """Return the changes to GNU's syntax that have no plain example, and so must be tried."""
        has_bits = now.library == "glibc" and not self._evidence.interface.flag_names
        return [*map(_flip, _CONTEXT_BITS)] if has_bits else []

    def _with_keyword(self, name: str, judge: Judge) -> Judge:
        """Return a judge of the module with the value that gives the target's answers, if any."""
        wanted = self._wanted[name]
        values = {"line_anchors": ["^$", "", "^", "$"]}.get(name, [wanted])
        for value in (True, False) if KEYWORDS[name].type is bool else values:
            with suppress(ValueError):  # It makes no sense for this module.
                altered = Judge(judge.candidate.with_(**{name: value}), self._evidence)
                if self._read(name, altered) == wanted:
                    return altered
        return judge

    def _read(self, name: str, judge: Judge) -> Any:
        side = copy.copy(self._syntaxes[-1])
        side.answer = judge.module.answer
        return self._readers[name](side)


def _shown(aspect: str, uses: dict[str, list[str]], side: Syntax) -> list[Any]:
    trials = (Trial(side.written(text), uses[text], side.flags, r"\0,\1") for text in uses)
    answers = (side.answer(trial) for trial in trials if trial.pattern)
    return [answer and [seen.get(aspect) for seen in answer] for answer in answers]


def _nsubexp(side: Syntax) -> int:
    """Return one more than the number of groups that it accepts."""
    counts = range(1, MOST_SUBEXPS)
    return 1 + bisect_left(counts, True, key=lambda n: not side.finds("(a)" * n, "a" * n))


def _filled_in(side: Syntax, template: str) -> str | None:
    """Return what the template gives once `(a)b` has matched, unless it changes other text."""
    trial = Trial(side.written("(a)b") or "ab", ["ab"], side.flags, f"q{template}z")
    texts = (seen.get(aspect) for seen in side.answer(trial) or () for aspect in TEMPLATE_ASPECTS)
    return next((text[1:-1] for text in texts if text and text[0] + text[-1] == "qz"), None)


def _group_marks(side: Syntax) -> str:
    return "".join(mark for mark in _MARKS if _filled_in(side, mark + "1") == "a")


def _quoting(side: Syntax) -> tuple[str, str]:
    """Return the character that quotes others in a template, and those that it can quote."""
    for mark in "\\" + _group_marks(side):
        if quotes := "".join(char for char in _MARKS if _filled_in(side, mark + char) == char):
            return mark, quotes
    return "\\", ""


def _template_escapes(side: Syntax) -> dict[str, str]:
    texts = {f"\\{char}": _filled_in(side, f"\\{char}") for char in string.ascii_letters + _MARKS}
    return {token: text for token, text in texts.items() if text and len(text) == 1}


_TEMPLATE_READERS: dict[str, Callable[[Syntax], Any]] = {
    "template_match": lambda s: next((m for m in (*_MARKS, "$&") if _filled_in(s, m) == "ab"), ""),
    "template_group": _group_marks,
    "template_changes_case": lambda side: _filled_in(side, r"\uq \Uqz\e"),
    "template_quote_mark": lambda side: _quoting(side)[0],
    "template_quotes_all": lambda side: _filled_in(side, r"\q\-"),
    "template_quotes": lambda side: _quoting(side)[1],
    "template_escapes": _template_escapes,
}


def for_a_trace(trace: Trace, may_alter: bool, fits: bool, now: Candidate) -> Iterator[Change]:
    """Yield the changes that a trace can justify. If the calls fit, only the probes are wrong."""
    has_keywords = trace.interface.has_regcomp_keywords
    for key in ("compile_extra", "extra") if has_keywords and not fits else ():
        values = {pair for line in trace.sample for pair in enumerate(line.get(key, ()))}
        bits = {(at, 1 << n) for at, value in values for n in range(31) if value >> n & 1}
        masks = sorted({(at, -1) for at, _ in values} | bits)
        for (at, mask), option, when_set in product(masks, Option, (True, False)):
            yield partial(_with_meaning, ExtraMeaning(option, key, at, mask, when_set))
    if not may_alter:
        return
    yield partial(Candidate.with_, icase=True)
    if has_keywords:
        yield partial(Candidate.with_, spellings=STAR_ONLY)
        yield partial(Candidate.with_, drops_leading_dot_star=True)
    if fits:  # A few probes are no ground for more than those common changes.
        return
    if has_keywords:
        yield partial(Candidate.with_, nsubexp=min(max(trace.most_spans, 1), MOST_SUBEXPS))
    yield from (removal for removal, _ in removals(now, trace))
    if now.alterations.given:  # The library's word table may have been empty when we built it.
        words = {token: token for token in sorted(trace.word_operators)}
        yield lambda other: other.without("edges").without("word_chars").with_(spellings=words)
    if not (trace.changes_syntax or trace.interface.flag_names) and now.library == "glibc":
        yield from (partial(Candidate._replace, syntax=bits) for bits in _NAMED_SYNTAXES)
        yield from map(_flip, _LANGUAGE_BITS)
        yield partial(Candidate.with_, longest=False)


def removals(candidate: Candidate, trace: Trace | None) -> Iterator[tuple[Change, str]]:
    """Yield the removal of each alteration, with the text that a call needs to be affected.

    A syntax bit goes before the tokens that undo it. A token goes before a keyword that covers it.
    """
    guessed = candidate.syntax & ~(trace.syntax if trace else 0)  # The program set the other bits.
    yield from ((_flip(bit), "") for bit in _LANGUAGE_BITS if guessed & bit)
    items = reversed([*candidate.alterations.items()])  # `altered` rejects an unpaired `(`.
    for name, token, _ in sorted(items, key=lambda item: item[1] is None):
        yield partial(Candidate.without, name=name, token=token), token or ""


def _flip(bit: int) -> Change:
    return lambda now: now._replace(syntax=now.syntax ^ bit)


def _with_meaning(meaning: ExtraMeaning, now: Candidate) -> Candidate:
    others = (other for other in now.meanings if other.option is not meaning.option)
    return now._replace(meanings=(*others, meaning))
