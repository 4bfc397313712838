"""Propose the changes that are worth trying. No other code proposes an alteration or an option."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from itertools import product
from typing import Any, NamedTuple

from compat._base.catalog import LIBRARIES
from compat._syntax.alterations import KEYWORDS, Needs
from compat._syntax.altering import altered_parser
from compat._syntax.language import DIGITS, Language, Op
from compat._syntax.languages import parsers_of
from compat._syntax.options import Options
from compat._syntax.sizes import MOST_SUBEXPS
from compat._tools.compare.judge.candidate import STAR_ONLY, SYNTAX_BITS, SYNTAXES, Candidate
from compat._tools.compare.observe.operators import TOKENS, TargetSyntax
from compat._tools.compare.search.meanings import Meanings, as_character, as_set
from compat._tools.compare.target.runner import Runner
from compat._tools.interfaces.common.replay import ExtraMeaning, Option
from compat._tools.interfaces.common.trials import Flags
from compat._tools.trace.reader import Trace

ASSERTIONS = ["^", "$", r"\<", r"\>", r"\b", r"\B", r"\`", r"\'"]
_STRUCTURE = (*"()|*+?{}", Op.ANY)
_CLASSES = [r"\w", r"\W", r"\s", r"\S"]
_SWITCHES = [n for n, k in KEYWORDS.items() if k.type is bool and k.needs is not Needs.TEMPLATES]
_IDLE_BITS = ("RE_DEBUG", "RE_NO_SUB", "RE_NO_POSIX_BACKTRACKING", "RE_DOT_NOT_NULL", "RE_ICASE")
_LANGUAGE_BITS = [bit for name, bit in SYNTAX_BITS.items() if name not in _IDLE_BITS]


class Change(NamedTuple):
    """A proposal, and the token of the only calls that it can affect, if there is one."""

    apply: Callable[[Candidate], Candidate]
    token: str | None = None
    is_in_templates: bool = False  # The token is one of a template, and not of a pattern.


def for_a_trace(
    trace: Trace, may_alter: bool, fits: bool, now: Candidate, _: set[str]
) -> Iterator[Change]:
    """Yield the changes that a trace can justify. If the calls fit, only the probes are wrong."""
    has_keywords = trace.interface.has_regcomp_keywords
    for key in ("compile_extra", "extra") if has_keywords and not fits else ():
        values = {pair for line in trace.sample for pair in enumerate(line.get(key, ()))}
        bits = {(at, 1 << n) for at, value in values for n in range(31) if value >> n & 1}
        masks = sorted({(at, -1) for at, _ in values} | bits)
        for (at, mask), option, when_set in product(masks, Option, (True, False)):
            yield Change(partial(_with_meaning, ExtraMeaning(option, key, at, mask, when_set)))
    if not may_alter:
        return
    yield _setting(icase=True)
    if has_keywords:
        yield from (_setting(spellings=STAR_ONLY), _setting(drops_leading_dot_star=True))
    if fits:  # A few probes are no ground for more than those common changes.
        return
    if has_keywords:
        yield _setting(nsubexp=min(max(trace.most_spans, 1), MOST_SUBEXPS))
    yield from removals(now, trace)
    if now.alterations.given:  # The library's word table may have been empty when we built it.
        words = {token: token for token in sorted(trace.word_operators)}
        yield Change(lambda c: c.without("edges").without("word_chars").with_(spellings=words))
    if now.library == "glibc" and not (trace.changes_syntax or trace.interface.flag_names):
        yield from (Change(partial(_with_syntax, bits)) for bits in sorted({*SYNTAXES.values()}))
        yield from (*map(_flip, _LANGUAGE_BITS), _setting(longest=False))


def removals(candidate: Candidate, trace: Trace | None) -> Iterator[Change]:
    """Yield the removal of each alteration. Tokens go first, so that a broad keyword is kept."""
    for name, token, _ in sorted(candidate.alterations.items(), key=lambda item: item[1] is None):
        removal = partial(Candidate.without, name=name, token=token)
        yield Change(removal, token, name == "template_escapes")
    guessed = candidate.syntax & ~(trace.syntax if trace else 0)  # The program set the other bits.
    yield from (_flip(bit) for bit in _LANGUAGE_BITS if guessed & bit)


def borrowing(other: Candidate, base: Candidate) -> Candidate:
    """Return the base with another candidate's alterations, except those of its grammar."""
    for name, token, value in other.alterations.items():
        if token is None and name != "dialect":
            base = base.with_(**{name: value})
        elif token and value not in _STRUCTURE:
            base = _meaning(name, token, value).apply(base)
    return base


class TargetProposals:
    """Proposes changes from a running target, which can be asked what a token means."""

    def __init__(self, runner: Runner, syntaxes: Mapping[Flags, TargetSyntax], has_templates: bool):
        # Alterations apply to all of an interface's languages, so read them in the richest.
        flags, self._syntax = [*syntaxes.items()][-1]
        self._has_one_language, self._has_templates = len(syntaxes) == 1, has_templates
        self._interface, self._meanings = runner.interface, Meanings(runner, self._syntax, flags)
        self.special_tokens = [token for token in TOKENS if token not in self._syntax.literals]

    def with_operators(self, base: Candidate) -> Candidate:
        """Return the base with the target's tokens for groups, alternation and repetition."""
        if not self._has_one_language:
            return base
        ours, theirs, spellings = self._language_of(base), self._syntax.operators, {}
        for token in TOKENS:
            wanted, present = theirs.get(token), ours.operators.get(token)
            is_implied = wanted == Op.INTERVAL_END and token[-1] in "}>"
            if wanted in _STRUCTURE and wanted != present and not is_implied:
                spellings[token] = wanted
            elif present in _STRUCTURE and wanted is None:
                spellings[token] = as_character(token[-1])
        has_references = self._syntax.has_references
        if has_references != bool(ours.tokens_for("1")) and Op.GROUP in theirs.values():
            spellings |= {f"\\{n}": f"\\{n}" if has_references else n for n in DIGITS}
        return base.with_(spellings=spellings)

    def changes(self, now: Candidate, failing_tokens: set[str]) -> Iterator[Change]:
        """Yield every change that is worth trying, the broadest first."""
        yield _setting(icase=True)
        yield from self.for_templates
        yield from (_setting(line_anchors=anchors) for anchors in ("^$", "", "^", "$"))
        yield from (_setting(**{name: value}) for name in _SWITCHES for value in (True, False))
        if not self._has_one_language and self._syntax.operators.get("(") == Op.GROUP:
            yield _setting(spellings={"(": "(", ")": ")"})  # Neither helps without the other.
        tokens = {*self.special_tokens, *self._language_of(now).operators}
        for token in filter(tokens.__contains__, TOKENS):
            yield from self._for_a_token(token)
        yield from self._for_words
        yield from self._for_codes()
        for token in sorted(failing_tokens):
            if token.startswith("\\") and len(token) == 2:
                yield from self._for_an_escape_in_a_set(token)
            if token not in TOKENS and not token.isalnum() and token != "\\":
                yield from self._for_a_token(token)
        if self._interface.has_regcomp_keywords and self._syntax.token_for(Op.GROUP):
            yield _setting(nsubexp=self._meanings.nsubexp())
        if now.library == "glibc" and self._has_one_language:
            yield from map(_flip, _LANGUAGE_BITS)

    @cached_property
    def for_templates(self) -> list[Change]:
        if not self._has_templates:
            return []
        changes = [_setting(**keywords) for keywords in self._meanings.templates()]
        escapes = self._meanings.template_escapes()
        return changes + [_meaning("template_escapes", token, text) for token, text in escapes]

    @cached_property
    def _for_words(self) -> list[Change]:
        return [_setting(word_chars=words) for words in dict.fromkeys(self._meanings.word_chars())]

    def _language_of(self, candidate: Candidate) -> Language:
        stock = parsers_of(LIBRARIES[candidate.library])[0 if self._has_one_language else -1]
        parser = altered_parser(stock, candidate.alterations)
        return parser.language_for(Options(syntax=candidate.syntax))

    def _for_a_token(self, token: str) -> Iterator[Change]:
        syntax = self._syntax
        if syntax.operators.get(token) in (*_STRUCTURE, Op.CLASS) and self._has_one_language:
            return
        if syntax.has_references and token[1:].isdigit() and token != r"\0":
            return  # A bug in its back-references is no reason to give them up.
        meanings: list[str | None] = [as_character(token[-1])]
        if token in syntax.rejected or (token not in TOKENS and self._meanings.rejects(token)):
            meanings.append(None)
        if operator := syntax.operators.get(token):
            meanings.append(operator)
        if token in syntax.classes:
            meanings += *_CLASSES, as_set(self._meanings.chars_of(token))
        elif token in TOKENS and token not in syntax.literals | syntax.rejected:
            meanings += sorted(ASSERTIONS, key=lambda assertion: assertion != token)
        yield from (_meaning("spellings", token, meaning) for meaning in meanings)
        if ASSERTIONS[0] in meanings and (positions := self._meanings.positions_of(token)):
            yield _meaning("edges", token, positions)

    def _for_an_escape_in_a_set(self, token: str) -> Iterator[Change]:
        chars = self._meanings.chars_of(f"[{token}]")
        if self._meanings.chars_of("k") == {"k", "K"}:
            chars = {char.lower() if char.isascii() else char for char in chars}
        if chars == {token[1]} and token[1].isalpha() and token not in self._syntax.classes:
            return  # That is a backslash which quotes.
        if len(chars) == 1:
            yield _meaning("set_escapes", token, min(chars))
        elif token in self._syntax.set_classes:
            yield from (_meaning("set_escapes", token, text) for text in (*_CLASSES, as_set(chars)))

    def _for_codes(self) -> Iterator[Change]:
        syntax = self._syntax
        for name, codes in ("spellings", syntax.codes), ("set_escapes", syntax.set_codes):
            for code in codes:
                if code[1] in "xo":
                    yield _meaning(name, code[:2], Op.HEX if code[1] == "x" else Op.OCTAL)
                else:
                    for digit in "0123":
                        if syntax.has_references and digit != "0":
                            yield _meaning(name, f"\\{digit}", Op.OCTAL_OR_REFERENCE)
                        yield _meaning(name, f"\\{digit}", Op.OCTAL)


def _setting(**keywords: Any) -> Change:
    return Change(lambda now: now.with_(**keywords))


def _flip(bit: int) -> Change:
    return Change(lambda now: _with_syntax(now.syntax ^ bit, now))


def _with_syntax(syntax: int, now: Candidate) -> Candidate:
    return now._replace(syntax=syntax)


def _with_meaning(meaning: ExtraMeaning, now: Candidate) -> Candidate:
    others = (other for other in now.meanings if other.option is not meaning.option)
    return now._replace(meanings=(*others, meaning))


def _meaning(name: str, token: str, meaning: str | None) -> Change:
    def apply(now: Candidate) -> Candidate:
        if name in ("spellings", "edges"):
            now = now.without("spellings", token).without("edges", token)
        return now.with_(**{name: {token: meaning}})

    return Change(apply, token, name == "template_escapes")
