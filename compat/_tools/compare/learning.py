"""Work out how a copy was altered, from its answers to the systematic questions.

From each of the nearest modules, it takes one step at a time: it proposes some changes, and keeps
the one that lessens the differences most, on all the calls that the changes could touch, those
that agree too. At the end it takes back each alteration that no call needs.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property
from typing import Any

from compat._base.catalog import libraries_with
from compat._syntax.alterations import KEYWORDS, MAPPINGS, UNALTERED, Alterations
from compat._syntax.language import DIGITS
from compat._syntax.languages import ALTERABLE
from compat._tools.compare.asking import Asker
from compat._tools.compare.fits import SYNTAX_BITS, SYNTAXES, Candidate, Judge
from compat._tools.compare.harness import Harness
from compat._tools.compare.probing import TEMPLATE, TEMPLATE_ASPECTS, Record
from compat._tools.compare.questions import SPELLINGS
from compat._tools.compare.reading import Reader, as_character, as_set
from compat._tools.compare.subjects import tokens_of

# The cost of a difference on a pattern that the target takes. One that it refuses costs 1.
# For us to refuse such a pattern is no cheaper, or any spelling that broke it would seem to help.
_TAKEN = 4
_SILENT = 10  # times the cost of a refusal, when alterations are taken back
_SAMPLE = 250  # patterns, on which one step is weighed
_STARTS_FOLLOWED = 2
_MOST_ROUNDS = 3
# If this share of the patterns differs once the main operators are learned, the target is no copy
# of a library that we know, and any more alterations would fit only by chance.
_HOPELESS = 0.6
_WORD_OPERATORS = ["\\w", "\\W", "\\<", "\\>", "\\b", "\\B"]
_OPERATORS = [*"*+?|.^$[", *_WORD_OPERATORS, "\\s", "\\S", "\\`", "\\'"]
# For each keyword, what finds the patterns that can tell on it.
_SIGNS = {
    "dialect": "",
    "icase": "^[a-zA-Z]+$",
    "dot_matches_newline": r"^[\w^$]*\.",
    "negated_sets_match_newline": r"\[\^",
    "line_anchors": r"^[\w\s^$]*[$^]",
    "backslash_quotes_in_sets": r"\[[^]]*\\",
    "longest": r"^[\w()\\?*]*(\||\(ab)[\w()|\\?*]*$",
    "word_chars": r"^z?\\[wWbB<>]z?$",
    "nsubexp": r"^(\\?\([a-z]\\?\))+$",
}
_IDLE_BITS = ("RE_DEBUG", "RE_NO_SUB", "RE_NO_POSIX_BACKTRACKING", "RE_DOT_NOT_NULL", "RE_ICASE")
_TELLING_BITS = [bit for name, bit in SYNTAX_BITS.items() if name not in _IDLE_BITS]


def learn(
    harness: Harness, records: list[Record], asker: Asker, show: Callable[[str], None]
) -> Candidate:
    """The candidate that comes nearest, and of those the least altered."""
    learner = _Learner(harness, records, Reader(harness, asker), show)
    libraries = libraries_with(harness.interface)
    stock = [Candidate(library.name) for library in libraries if library.can_be_altered]
    if not stock:
        return Candidate(libraries[0].name)
    best = learner.best_from(stock, _STARTS_FOLLOWED)
    if not any(learner.merit(best)[:2]):
        return best
    # Some things are no spelling, such as where ^ is an anchor, or whether [[:digit:]] is a class.
    others = []
    if harness.interface == "regexp":
        others = [stock[0].with_(dialect=name) for name in ALTERABLE if name not in ("v8", "bsd44")]
    elif harness.interface in ("re_comp", "gnu"):
        others = [learner.with_best_syntax()]
        if "re_subs" in harness.aspects:
            others += [Candidate("yigit").with_(dialect=name) for name in ALTERABLE]
    others = [other for other in others if other not in stock]
    return min(best, learner.best_from(others, 1), key=learner.merit) if others else best


def items_of(alterations: Alterations) -> Iterator[tuple[str, str | None, Any]]:
    """Each single alteration: its keyword, its spelling if it has one, and its value."""
    for name, value in alterations.keywords().items():
        if name in MAPPINGS:
            yield from ((name, spelling, meaning) for spelling, meaning in value.items())
        else:
            yield name, None, value


class _Learner:
    def __init__(
        self, harness: Harness, records: list[Record], reader: Reader, show: Callable[[str], None]
    ) -> None:
        self._harness, self._records, self._reader, self._show = harness, records, reader, show
        self._searches = [record for record in records if record[0].template == TEMPLATE]
        self._by_pattern: dict[str, list[Record]] = {}
        self._by_spelling: dict[str, list[Record]] = {}
        for record in self._searches:
            self._by_pattern.setdefault(record[0].pattern, []).append(record)
            for token in {*tokens_of(record[0].pattern)}:
                self._by_spelling.setdefault(token, []).append(record)
        self._touched_by = {name: self._with_sign(sign) for name, sign in _SIGNS.items()}
        templates = [record for record in records if record[0].template != TEMPLATE]
        self._touched_by |= dict.fromkeys(
            [n for n in KEYWORDS if n.startswith("template")], templates
        )
        self.merit = cache(self._merit)

    @cached_property
    def _word_chars(self) -> list[str]:
        return [*dict.fromkeys(self._reader.word_chars())]

    def best_from(self, starts: list[Candidate], followed: int) -> Candidate:
        """The rough shape shows which starts are worth following to the end."""
        sample = _thinned(self._searches, 2 * _SAMPLE)
        nearest = sorted(starts, key=lambda start: self.cost(start, sample))[: 3 * followed]
        rough = sorted(map(self._shaped, nearest), key=lambda start: self.cost(start, sample))
        return min(map(self._followed, rough[:followed]), key=self.merit)

    def with_best_syntax(self) -> Candidate:
        """From the best of GNU's named syntaxes, flip each bit that helps."""
        self._show("searching GNU's syntax bits")
        sample = _thinned(self._searches, 2 * _SAMPLE)
        best, syntaxes = Candidate("glibc"), sorted({*SYNTAXES.values()})
        best = self._step(best, (best._replace(syntax=value) for value in syntaxes), sample)
        for bit in _TELLING_BITS * 2:
            best = self._step(best, [best._replace(syntax=best.syntax ^ bit)], sample)
        return best

    def cost(
        self, candidate: Candidate, records: Iterable[Record], bound: int = sys.maxsize
    ) -> int:
        """It stops counting at `bound`. What makes no sense for the module costs that much."""
        try:
            judge = Judge(self._harness, candidate)
        except ValueError:
            return bound
        total = 0
        for record in records:
            for difference in judge.differences_in(record):
                if not difference.bug:
                    total += 1 if record[1] is None else _TAKEN
                    break
            if total >= bound:
                break
        return total

    def _merit(self, candidate: Candidate) -> tuple[int, bool, int]:
        lacks_re_subs = "re_subs" in self._harness.aspects and candidate.library != "yigit"
        size = len([*items_of(candidate.alterations)]) + candidate.syntax.bit_count()
        return self.cost(candidate, self._records), lacks_re_subs, size

    def _step(
        self, current: Candidate, proposals: Iterable[Candidate], records: Sequence[Record]
    ) -> Candidate:
        """The first of the best. Nothing is proposed unless there is something to gain."""
        best, lowest = current, self.cost(current, records)
        for proposal in proposals if lowest else ():
            if (cost := self.cost(proposal, records, lowest)) < lowest:
                best, lowest = proposal, cost
                if not lowest:
                    break
        return best

    def _with_sign(self, sign: str) -> list[Record]:
        """A sample of the patterns in which it is found, with all the shortest."""
        finds = re.compile(sign, re.DOTALL).search
        found = [record for record in self._searches if finds(record[0].pattern)]
        found.sort(key=lambda record: len(record[0].pattern))
        return found[: _SAMPLE // 4] + _thinned(found[_SAMPLE // 4 :], _SAMPLE // 2)

    def _switch(self, current: Candidate, name: str, values: Iterable[Any]) -> Candidate:
        proposals = (current.with_(**{name: value}) for value in values)
        return self._step(current, proposals, self._touched_by[name])

    def _shaped(self, current: Candidate) -> Candidate:
        """Learn what touches most patterns: case, templates, and how the main operators look."""
        self._show(f"altering compat.{current.library}")
        current = self._switch(current, "icase", [True])
        current = self._with_templates(current)
        for operators in "()", "|", "+", "?", "{}":
            styles = [
                _style(operators, is_bare, is_escaped)
                for is_bare in (True, False)
                for is_escaped in (False, True)
            ]
            current = self._respelled(current, styles, re.escape(operators[0]))
        references = [{f"\\{n}": f"\\{n}" for n in DIGITS}, {f"\\{n}": n for n in DIGITS}]
        current = self._respelled(current, references, r"\\[1-9]")
        return self._with_templates(current)  # Again, since a group may only now be read rightly.

    def _respelled(self, current: Candidate, styles: list[dict[str, str]], sign: str) -> Candidate:
        proposals = (current.with_(spellings=style) for style in styles)
        return self._step(current, proposals, self._with_sign(sign))

    def _followed(self, current: Candidate) -> Candidate:
        sample = _thinned(self._searches, _SAMPLE)
        if sum(1 for record in sample if self.cost(current, [record])) > _HOPELESS * len(sample):
            return Candidate(current.library)
        for _ in range(_MOST_ROUNDS):
            before, current = current, self._refined(current)
            if current == before:
                break
            current = self._shaped(current)
        return self._pruned(current)

    def _refined(self, current: Candidate) -> Candidate:
        both = True, False
        current = self._switch(current, "dot_matches_newline", both)
        current = self._switch(current, "negated_sets_match_newline", both)
        current = self._switch(current, "line_anchors", ["^$", "", "^", "$"])
        current = self._switch(current, "backslash_quotes_in_sets", both)
        current = self._switch(current, "longest", both)
        for spelling in SPELLINGS:
            if not spelling.isalnum():
                current = self._with_spelling(current, spelling)
            if spelling.startswith("\\"):
                current = self._with_set_escape(current, spelling)
        current = self._switch(current, "word_chars", self._word_chars)
        if self._harness.interface == "regexp":
            current = self._with_nsubexp(current)
        return current

    def _with_spelling(self, current: Candidate, spelling: str) -> Candidate:
        simple = self._asked(spelling, f"a{spelling}", f"{spelling}a", f"a{spelling}b")
        telling = simple + self._asked(f" {spelling}", f"{spelling} ", f" {spelling} ")
        telling += self._asked(f" {spelling}a", f"a{spelling} ", f"a{spelling}a")
        sample = _thinned(self._by_spelling[spelling], 60)
        if is_refused := all(answer is None for _, answer in simple):
            telling += sample  # An interval's opening is refused in the simple patterns too.
        if not (cost := self.cost(current, telling)):
            return current
        # A meaning must account for the simple patterns, and not only gain by chance elsewhere.
        proposals = (
            proposal
            for proposal in self._meanings(current, spelling, is_refused)
            if self.cost(proposal, telling, cost) < cost and self._accounts_for(proposal, simple)
        )
        return self._step(current, proposals, telling + sample)

    def _accounts_for(self, candidate: Candidate, records: list[Record]) -> bool:
        """It takes one of the patterns that the target does, and agrees on all that it takes."""
        judge = Judge(self._harness, candidate)
        taken = [record for record in records if record[1] is not None]
        shared = [record for record in taken if judge.answer(record[0].on()) is not None]
        return bool(shared or not taken) and not self.cost(candidate, shared, 1)

    def _meanings(self, current: Candidate, spelling: str, is_refused: bool) -> Iterator[Candidate]:
        current = _without(_without(current, "spellings", spelling), "edges", spelling)
        yield current
        if is_refused:
            yield current.with_(spellings={spelling: None})
            return
        for meaning in as_character(spelling[-1]), *_OPERATORS:
            yield current.with_(spellings={spelling: meaning})
        if chars := self._reader.chars_of(spelling):
            yield current.with_(spellings={spelling: as_set(chars)})
        if places := self._reader.places_of(spelling):
            yield current.with_(edges={spelling: places})
        # Until a word operator is known, other word characters alone gain nothing.
        for words in self._word_chars:
            for meaning in _WORD_OPERATORS:
                yield current.with_(spellings={spelling: meaning}, word_chars=words)
            if places:
                yield current.with_(edges={spelling: places}, word_chars=words)

    def _with_set_escape(self, current: Candidate, spelling: str) -> Candidate:
        def proposals() -> Iterator[Candidate]:
            chars = self._reader.chars_of(f"[{spelling}]")
            if current.alterations.keywords().get("icase"):
                chars = {char.lower() if char.isascii() else char for char in chars}
            if len(chars) == 1:
                yield current.with_(set_escapes={spelling: chars.pop()})

        return self._step(current, proposals(), self._asked(f"[{spelling}]", f"[a{spelling}c]"))

    def _with_templates(self, current: Candidate) -> Candidate:
        if not self._harness.aspects & {*TEMPLATE_ASPECTS}:
            return current
        for name, value in self._reader.templates().items():
            current = self._switch(current, name, [value])
        return current

    def _with_nsubexp(self, current: Candidate) -> Candidate:
        language = current.language(self._harness.interface)
        if not (openings := language.tokens_for("(")):
            return current
        nsubexp = self._reader.nsubexp(f"{openings[0]}a{language.tokens_for(')')[0]}")
        return self._switch(current, "nsubexp", [nsubexp])

    def _pruned(self, current: Candidate) -> Candidate:
        for name, spelling, _ in [*items_of(current.alterations)]:
            simpler = _without(current, name, spelling)
            records = self._touched_by.get(name) or self._by_spelling.get(spelling or "", [])
            if self._does_no_worse(simpler, current, records):
                current = simpler
        for bit in _TELLING_BITS:
            simpler = current._replace(syntax=current.syntax & ~bit)
            if simpler != current and self._does_no_worse(simpler, current, self._searches):
                current = simpler
        return current

    def _does_no_worse(self, simpler: Candidate, other: Candidate, records: list[Record]) -> bool:
        return self._harm(simpler, records) <= self._harm(other, records)

    def _harm(self, candidate: Candidate, records: Iterable[Record]) -> int:
        """To a port. To take some odd patterns is not worth misreading others."""
        try:
            judge = Judge(self._harness, candidate)
        except ValueError:
            return sys.maxsize
        firsts = (next(judge.differences_in(record), None) for record in records)
        return sum(_SILENT if first.is_silent else 1 for first in firsts if first and not first.bug)

    def _asked(self, *patterns: str) -> list[Record]:
        return [record for pattern in patterns for record in self._by_pattern.get(pattern, ())]


def _style(operators: str, is_bare: bool, is_escaped: bool) -> dict[str, str]:
    """The spellings that make these operators work without a backslash, with one, or both."""
    spellings = {}
    for operator in operators:
        spellings[operator] = operator if is_bare else as_character(operator)
        spellings["\\" + operator] = operator if is_escaped else as_character(operator)
    return spellings


def _without(candidate: Candidate, name: str, spelling: str | None) -> Candidate:
    keywords = candidate.alterations.keywords()
    if spelling is None:
        del keywords[name]
    else:
        keywords.get(name, {}).pop(spelling, None)
    return candidate._replace(alterations=UNALTERED.updated(keywords))


def _thinned(records: Sequence[Record], most: int) -> list[Record]:
    return [*records[:: len(records) // most + 1]]
