"""Work out how a copy was altered, from its answers to the systematic and the everyday trials.

Each base dialect first gets the operators that the target is known to have. Then a greedy search
makes one change at a time, and keeps it if it lowers the cost that `fits` defines. At the end it
drops each alteration that no call needs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from compat._base.catalog import LIBRARIES, libraries_with
from compat._syntax.alterations import KEYWORDS, Needs
from compat._syntax.altering import altered_parser
from compat._syntax.language import DIGITS, Op
from compat._syntax.languages import ALTERABLE, parsers_of
from compat._syntax.options import Options
from compat._tools.compare.candidates import SYNTAX_BITS, SYNTAXES, Candidate, OurModule
from compat._tools.compare.fits import ODD_COST, IsEveryday
from compat._tools.compare.harness import Harness
from compat._tools.compare.reading import Reader, as_character, as_set
from compat._tools.compare.runner import Runner
from compat._tools.compare.search import Case, Change, Search, thinned
from compat._tools.compare.subjects import tokens_of
from compat._tools.compare.syntax import TOKENS, Syntax
from compat._tools.interfaces.common.probes import TEMPLATE, Flags, Record, Trial

_SAMPLE = 300  # records, on which the bases are ranked
_RICH_TOKENS = 10  # Patterns with this many kinds of token get their own share of the sample.
_SYNTAXES_IMPROVED = 4
_BASES_FOLLOWED = 2  # from the sample to all the cases, and as many again while none fits well
_MAX_ROUNDS = 3
_ROUNDS_ON_THE_SAMPLE = 2  # The second undoes a change that only made up for a missing one.
# If this share of the patterns differs once the operators are right, the target is no copy of a
# library that we know, and more alterations would fit only by chance.
_HOPELESS = 0.6
_STRUCTURE = (*"()|*+?{}", Op.ANY)
_CLASSES = [r"\w", r"\W", r"\s", r"\S"]
_ASSERTIONS = ["^", "$", r"\<", r"\>", r"\b", r"\B", r"\`", r"\'"]
_SWITCHES = [name for name, keyword in KEYWORDS.items() if keyword.type is bool]
_IDLE_BITS = ("RE_DEBUG", "RE_NO_SUB", "RE_NO_POSIX_BACKTRACKING", "RE_DOT_NOT_NULL", "RE_ICASE")
LANGUAGE_BITS = [bit for name, bit in SYNTAX_BITS.items() if name not in _IDLE_BITS]


def learn(
    harness: Harness,
    records: Sequence[Record],
    runner: Runner,
    syntaxes: Mapping[Flags, Syntax],
    is_everyday: IsEveryday,
    show: Callable[[str], None],
) -> Candidate:
    """Return the candidate with the lowest cost, and of those the least altered."""
    libraries = libraries_with(harness.interface.name)
    stock = [Candidate(library.name) for library in libraries if library.can_be_altered]
    if not stock:
        return Candidate(libraries[0].name)
    records = [*records, *runner.run(_trials_for_codes(syntaxes))]
    cases = [Case(r, is_everyday(r[0]), frozenset(tokens_of(r[0].pattern))) for r in records]
    learner = _Learner(harness, cases, runner, syntaxes, show)
    searches = learner.on_the_sample(stock)
    finished = []
    if learner.is_perfect(searches[0]):
        finished.append(learner.on_all_cases(searches))
        if learner.is_perfect(finished[0]):
            return finished[0].candidate
    others = learner.on_the_sample(learner.other_bases(stock), like=searches[0].candidate)
    if remaining := others + ([] if finished else searches):
        finished.append(learner.on_all_cases(remaining))
    return min(finished, key=learner.merit).candidate


def _trials_for_codes(syntaxes: Mapping[Flags, Syntax]) -> Iterator[Trial]:
    """Yield a use of each octal escape, if the target has any, since each is learned by itself."""
    for flags, syntax in syntaxes.items():
        for code in (0o061, 0o161, 0o261, 0o361) * bool(syntax.codes or syntax.set_codes):
            for pattern in f"q\\{code:03o}z", f"q[\\{code:03o}]z":
                yield Trial(pattern, [f"q{chr(code)}z", "q6z"], flags)


class _Learner:
    def __init__(
        self,
        harness: Harness,
        cases: list[Case],
        runner: Runner,
        syntaxes: Mapping[Flags, Syntax],
        show: Callable[[str], None],
    ) -> None:
        self._harness, self._cases, self._show = harness, cases, show
        # Alterations apply to all of an interface's languages, so read them in the richest.
        self._flags, self._syntax = [*syntaxes.items()][-1]
        self._has_one_language = len(syntaxes) == 1
        self._reader = Reader(runner, self._syntax, self._flags)
        self._has_templates = harness.interface.template_aspect in harness.aspects
        self._special = [token for token in TOKENS if token not in self._syntax.literals]
        template_cases = [case for case in cases if case.record[0].template != TEMPLATE]
        telling = {text for t in self._special for text in (t, f"a{t}", f"{t}a", f"[{t}]")}
        self._sample = thinned([case for case in cases if not case.is_everyday], _SAMPLE)
        everyday = [case for case in cases if case.is_everyday]
        rich = [case for case in everyday if len(case.tokens) >= _RICH_TOKENS]
        self._sample += thinned(everyday, _SAMPLE // 4) + thinned(rich, _SAMPLE // 4)
        self._sample += (case for case in cases if case.record[0].pattern in telling)
        self._sample += thinned(template_cases, _SAMPLE // 2)

    def merit(self, search: Search) -> tuple[int, bool, int]:
        """Return a key that sorts the best search first.

        Among imperfect fits, each alteration counts as an odd pattern. Otherwise a remote base
        with a long list of alterations would win by one edge case.
        """
        size = search.candidate.size
        cost = search.cost and search.cost + size * ODD_COST
        return cost, self.lacks_templates(search.candidate), size

    def lacks_templates(self, candidate: Candidate) -> bool:
        """Return whether the target fills in templates, and the module cannot."""
        interface = self._harness.interface
        stock = OurModule(interface, Candidate(candidate.library))
        (seen,) = stock.answer(Trial("a", ["a"])) or [{}]
        return self._has_templates and interface.template_aspect not in seen

    def other_bases(self, stock: list[Candidate]) -> list[Candidate]:
        """Return bases for what no token can express, such as where ^ is an anchor."""
        bases = [Candidate("glibc", syntax=bits) for bits in sorted({*SYNTAXES.values()} - {0})]
        if not self._has_one_language or Candidate("glibc") not in stock:
            bases = []
        host = next((base for base in stock if not self.lacks_templates(base)), stock[0])
        if {*LIBRARIES[host.library].interfaces} <= {"re_comp", "regexp"}:
            bases += (host.with_(dialect=name) for name in ALTERABLE if name != host.library)
        return bases

    def is_perfect(self, search: Search) -> bool:
        return not search.cost and not self.lacks_templates(search.candidate)

    def on_the_sample(self, bases: list[Candidate], like: Candidate | None = None) -> list[Search]:
        """Improve each base on a sample of the cases, and return them with the best first.

        `like` is the best fit so far, from which each base borrows what helps it.
        """
        searches = [Search(self._harness, self._sample, self._with_operators(b)) for b in bases]
        # A change to templates can show on every pattern, so it comes before the ranking.
        for search in searches:
            for change in *self._template_changes(), *_changes_towards(like):
                search.attempt(change)
            search.refresh()
        searches.sort(key=self.merit)
        if not searches or searches[0].failing_share > _HOPELESS:
            return searches
        # GNU's syntaxes are many, and one can turn into another, so only the best few go on.
        searches = [
            s for at, s in enumerate(searches) if at < _SYNTAXES_IMPROVED or not s.candidate.syntax
        ]
        for search in searches:
            self._show(f"altering compat.{search.candidate.library}")
            self._improve(search, _ROUNDS_ON_THE_SAMPLE, is_exact=True)
            if self.is_perfect(search) and search is searches[0]:
                break
        return sorted(searches, key=self.merit)

    def on_all_cases(self, searches: list[Search]) -> Search:
        """Go on with the best few of the searches on all the cases, and return the best."""
        finished: list[Search] = []
        searches = sorted(searches, key=self.merit)
        for search in searches:
            is_close = search.cost <= 1.1 * searches[0].cost and len(finished) < _BASES_FOLLOWED
            # The sample can miss what the better bases get wrong on everyday patterns.
            may_be_better = all(f.fails_everyday for f in finished) and not search.fails_everyday
            if search.cost and not (is_close or may_be_better):
                continue
            whole = Search(self._harness, self._cases, search.candidate)
            if search is searches[0] and search.failing_share > _HOPELESS:
                return whole
            self._improve(whole, _MAX_ROUNDS)
            finished.append(self._pruned(whole))
            if self.is_perfect(finished[-1]) or len(finished) == 2 * _BASES_FOLLOWED:
                break
        return min(finished, key=self.merit)

    def _with_operators(self, base: Candidate) -> Candidate:
        """Return the base with the target's tokens for groups, alternation and repetition."""
        if not self._has_one_language:
            return base
        stock = parsers_of(LIBRARIES[base.library])[0]
        ours = altered_parser(stock, base.alterations).language_for(Options(syntax=base.syntax))
        theirs, spellings = self._syntax.operators, {}
        for token in TOKENS:
            wanted, present = theirs.get(token), ours.operators.get(token)
            is_implied = wanted == Op.INTERVAL_END and token[-1] in "}>"
            if wanted in _STRUCTURE and wanted != present and not is_implied:
                spellings[token] = wanted
            elif present in _STRUCTURE and wanted is None:
                spellings[token] = as_character(token[-1])
        if (
            self._syntax.has_references != bool(ours.tokens_for("1"))
            and Op.GROUP in theirs.values()
        ):
            spellings |= {f"\\{n}": f"\\{n}" if self._syntax.has_references else n for n in DIGITS}
        return base.with_(spellings=spellings)

    def _improve(self, search: Search, rounds: int, is_exact: bool = False) -> None:
        """Try every change, for some rounds. If samples have misled one, the next is exact."""
        for _ in range(rounds):
            before, cost_before = search.candidate, search.cost
            for change in self._changes(search):
                if search.cost:
                    search.attempt(change, is_exact=is_exact)
            if search.candidate == before:
                return
            search.refresh()
            is_exact = is_exact or search.cost >= cost_before

    def _changes(self, search: Search) -> Iterator[Change]:
        """Yield every change that is worth trying, the broadest first."""
        yield _setting(icase=True)
        yield from self._template_changes()
        yield from (_setting(line_anchors=anchors) for anchors in ("^$", "", "^", "$"))
        for name in _SWITCHES:
            if KEYWORDS[name].needs is not Needs.TEMPLATES:
                yield from (_setting(**{name: value}) for value in (True, False))
        if not self._has_one_language and self._syntax.operators.get("(") == Op.GROUP:
            yield _setting(spellings={"(": "(", ")": ")"})  # Neither helps without the other.
        for token in TOKENS:
            if token in self._special or token in self._stock_operators(search.candidate):
                yield from self._token_changes(token)
        for words in self._word_chars:
            yield _setting(word_chars=words)
        yield from self._code_changes()
        for token in sorted(search.failing_tokens()):
            if token.startswith("\\") and len(token) == 2:
                yield from self._set_changes(token, search.candidate)
            if token not in TOKENS and not token.isalnum() and token != "\\":
                yield from self._token_changes(token)
        if self._harness.interface.has_regcomp_keywords and self._syntax.token_for(Op.GROUP):
            yield _setting(nsubexp=self._reader.nsubexp())
        if search.candidate.library == "glibc" and self._has_one_language:
            yield from map(_flip, LANGUAGE_BITS)

    def _stock_operators(self, candidate: Candidate) -> Iterable[str]:
        parser = parsers_of(LIBRARIES[candidate.library])[0 if self._has_one_language else -1]
        options = Options(syntax=candidate.syntax)
        return altered_parser(parser, candidate.alterations).language_for(options).operators

    def _token_changes(self, token: str) -> Iterator[Change]:
        syntax = self._syntax
        if syntax.operators.get(token) in (*_STRUCTURE, Op.CLASS) and self._has_one_language:
            return
        if syntax.has_references and token[1:].isdigit() and token != r"\0":
            return  # A bug in its back-references is no reason to give them up.
        meanings: list[str | None] = [as_character(token[-1])]
        if token in syntax.rejected or (token not in TOKENS and self._reader.rejects(token)):
            meanings.append(None)
        if operator := syntax.operators.get(token):
            meanings.append(operator)
        if token in syntax.classes:
            meanings += *_CLASSES, as_set(self._reader.chars_of(token))
        elif token in TOKENS and token not in syntax.literals | syntax.rejected:
            meanings += sorted(_ASSERTIONS, key=lambda assertion: assertion != token)
        yield from (_meaning("spellings", token, meaning) for meaning in meanings)
        if _ASSERTIONS[0] in meanings and (positions := self._reader.positions_of(token)):
            yield _meaning("edges", token, positions)

    def _set_changes(self, token: str, current: Candidate) -> Iterator[Change]:
        chars = self._reader.chars_of(f"[{token}]")
        if current.alterations.keywords().get("icase"):
            chars = {char.lower() if char.isascii() else char for char in chars}
        if chars == {token[1]} and token[1].isalpha() and token not in self._syntax.classes:
            return  # That is a backslash which quotes.
        if len(chars) == 1:
            yield _meaning("set_escapes", token, min(chars))
        elif token in self._syntax.set_classes:
            yield from (_meaning("set_escapes", token, text) for text in (*_CLASSES, as_set(chars)))

    def _code_changes(self) -> Iterator[Change]:
        for name, codes in (
            ("spellings", self._syntax.codes),
            ("set_escapes", self._syntax.set_codes),
        ):
            for code in codes:
                if code[1] in "xo":
                    yield _meaning(name, code[:2], Op.HEX if code[1] == "x" else Op.OCTAL)
                else:
                    for digit in "0123":
                        yield _meaning(name, f"\\{digit}", Op.OCTAL_OR_REFERENCE)
                        yield _meaning(name, f"\\{digit}", Op.OCTAL)

    def _template_changes(self) -> Iterator[Change]:
        if self._has_templates:
            for keywords in self._template_keywords:
                yield _setting(**keywords)

    @cached_property
    def _template_keywords(self) -> list[dict[str, Any]]:
        return [*self._reader.templates()]

    @cached_property
    def _word_chars(self) -> list[str]:
        return [*dict.fromkeys(self._reader.word_chars())]

    def _pruned(self, search: Search) -> Search:
        """Drop each alteration that no case needs. Try that on a sample first, which is quicker."""
        # Single tokens go first, so that one broad keyword is kept in place of many of them.
        items = sorted(search.candidate.alterations.items(), key=lambda item: item[1] is None)
        removals = [_removal(name, token) for name, token, _ in items]
        removals += (_flip(bit) for bit in LANGUAGE_BITS if search.candidate.syntax & bit)
        trial = search.copy()
        idle = [removal for removal in removals if trial.attempt(removal, keeps_a_tie=True)]
        trial.refresh()
        if trial.cost <= search.cost:
            return trial
        for removal in idle:
            search.attempt(removal, keeps_a_tie=True, is_exact=True)
        return search


def _changes_towards(other: Candidate | None) -> Iterator[Change]:
    """Yield a change for each alteration of another candidate, except those of its grammar."""
    if other is None:
        return
    for name, token, value in other.alterations.items():
        if token is None and name != "dialect":
            yield _setting(**{name: value})
        elif name == "template_escapes":
            yield _setting(**{name: {token: value}})
        elif token and value not in _STRUCTURE:
            yield _meaning(name, token, value)


def _setting(**keywords: Any) -> Change:
    is_about_templates = all(KEYWORDS[name].needs is Needs.TEMPLATES for name in keywords)
    return Change(lambda now: now.with_(**keywords), None, is_about_templates)


def _removal(name: str, token: str | None) -> Change:
    is_about_templates = KEYWORDS[name].needs is Needs.TEMPLATES
    tokens = frozenset([token]) if token and not is_about_templates else None
    return Change(lambda now: now.without(name, token), tokens, is_about_templates)


def _flip(bit: int) -> Change:
    return Change(lambda now: now._replace(syntax=now.syntax ^ bit))


def _meaning(name: str, token: str, meaning: str | None) -> Change:
    def apply(now: Candidate) -> Candidate:
        if name != "set_escapes":
            now = now.without("spellings", token).without("edges", token)
        return now.with_(**{name: {token: meaning}})

    return Change(apply, frozenset([token]))
