"""The recursive-descent parser that all dialects share.

    expression = branch {"|" branch}
    branch     = {piece}
    piece      = atom {repetition}

A dialect is a subclass with a `Language`, `MatchRules` and error messages. It overrides a method
only for behaviour that no other dialect has.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import ClassVar, NamedTuple, TypeAlias

from compat._syntax import rewrite, tree
from compat._syntax.alterations import UNALTERED, Alterations
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.language import (
    DIGITS,
    NUMERIC_ESCAPES,
    REPEAT_OPERATORS,
    Anchors,
    Language,
    MissingOperand,
    Op,
)
from compat._syntax.match_rules import MatchRules
from compat._syntax.options import PLAIN, Options
from compat._syntax.scanner import Scanner
from compat._syntax.sizes import NSUBEXP
from compat._syntax.tree import (
    Alternation,
    Assertion,
    Backref,
    CharSet,
    Concat,
    Group,
    Literal,
    Matching,
    Node,
    Range,
    Repeat,
)

# The size of a pattern with every interval expanded. \(a\{255\}\)\{255\} needs about a quarter.
MAX_SIZE = 250_000
# Passes over the tree recurse, and this leaves them room under Python's default limit.
MAX_DEPTH = 100
_MAX_CACHED_CLASSES, _MAX_CACHED_CLASS_LENGTH = 200, 48

Bounds: TypeAlias = tuple[int, int | None]  # the fewest and the most iterations
REPEAT_BOUNDS: dict[str, Bounds] = {Op.STAR: (0, None), Op.PLUS: (1, None), Op.OPTIONAL: (0, 1)}
NO_PREVIOUS = "No previous regular expression"
_DEFAULT_MESSAGES = {
    ErrorKind.TRAILING_BACKSLASH: "trailing \\",
    ErrorKind.BAD_RANGE: "invalid [] range",
    ErrorKind.TOO_MANY_GROUPS: "too many groups",
    ErrorKind.TOO_BIG: "Regular expression too long",
    ErrorKind.TOO_DEEP: "Regular expression nested too deeply",
    ErrorKind.BAD_REFERENCE: "reference to a group that is not closed",
    ErrorKind.FOLLOWS_NOTHING: "a closure follows nothing",
    ErrorKind.BAD_INTERVAL: "malformed interval",
    ErrorKind.REVERSED_COUNTS: "first count exceeds second in an interval",
    ErrorKind.BIG_COUNT: "count too large in an interval",
    ErrorKind.UNSUPPORTED: "unsupported operator",
}
ED_MESSAGES = _DEFAULT_MESSAGES | {
    ErrorKind.UNMATCHED_OPEN: "unmatched \\(",
    ErrorKind.UNMATCHED_CLOSE: "unmatched \\)",
    ErrorKind.UNMATCHED_BRACKET: "missing ]",
}


def count_of(digits: str) -> int:
    """Return an interval's count, cut to six digits, since int() fails on thousands."""
    return int(digits.lstrip("0")[:6] or "0")


class Parser(Scanner):
    """Parses one pattern. Errors are raised as RegexpError, with the dialect's message."""

    NAME: ClassVar[str]
    LANGUAGE: ClassVar[Language]
    RULES: ClassVar[MatchRules] = MatchRules()
    MESSAGES = _DEFAULT_MESSAGES
    ALTERATIONS: ClassVar[Alterations] = UNALTERED  # what `altering` has applied

    NSUBEXP: ClassVar[int] = NSUBEXP  # the number of spans that regexp(3) reports
    MAX_GROUPS: ClassVar[int] = MAX_SIZE
    MAX_COUNT: ClassVar[int] = 255

    @classmethod
    def language_for(cls, options: Options) -> Language:
        """Return the language that the options select."""
        return cls.LANGUAGE

    @classmethod
    def with_newline_flag(cls, language: Language) -> Language:
        """Return the language as REG_NEWLINE changes it."""
        matches_nul = language.dot in (tree.ANY, tree.ANY_BUT_NEWLINE)
        return language._replace(
            dot=tree.ANY_BUT_NEWLINE if matches_nul else tree.ANY_BUT_NEWLINE_OR_NUL,
            caret=tree.LINE_START,
            dollar=tree.LINE_END,
            negated_sets_match_newline=False,
        )

    def __init__(self, source: str | bytes, options: Options = PLAIN) -> None:
        tables = _tables_for(type(self), options)
        super().__init__(source, tables.language)
        self.options = options
        self.special = tables.special
        self.repeat_tokens = tables.repeat_tokens
        self.bars = tables.bars
        self.closes = tables.closes
        self.branch_ends = self.closes + self.bars
        self._class_cache = tables.class_cache

        self.groups = 0
        self.open_groups: list[int] = []  # the groups that enclose the current position
        self.closed: set[int] = set()  # the groups that a back-reference may name here
        self.referenced: set[int] = set()
        self._origin = 0  # where the pattern starts, after anything that the dialect drops
        self._size = 0
        self._height = 0  # how deeply the pieces of the current group are nested so far
        self._nested_classes: list[Range] = []  # from escapes such as \d in the current class

    def parse(self) -> Node:
        """Return the tree of the pattern, ready to be compiled."""
        if len(self.pattern) > MAX_SIZE:
            raise self.error(ErrorKind.TOO_BIG, MAX_SIZE)
        root = self.whole_pattern()
        if self.deferred_error:
            raise self.deferred_error
        return rewrite.fold_case(root) if self.language.icase else root

    def whole_pattern(self) -> Node:
        """Return the tree of the pattern, without case folding."""
        language = self.language
        if language.drops_leading_dot_star and self.accept(".*"):
            self._origin = self.pos
        starts_anywhere = language.matches_at_end or self.next_meaning() == Op.CARET
        root = self.top_level()
        if language.groups_span_repeats:
            root = rewrite.span_repeats(root)
        if starts_anywhere or not tree.can_be_empty(root):
            return root
        start = tree.START_OR_NOT_END if language.matches_empty_subject else tree.NOT_TEXT_END
        return tree.sequence([start, root])

    def matching(self) -> Matching:
        """Return the rules for matching the tree that was just parsed."""
        rules = self.RULES
        return Matching(
            captured=self.captures(),
            referenced=self.referenced,
            longest=rules.longest,
            longest_parts=rules.longest_parts,
            prefer_no_trailing_assertion=rules.prefer_no_trailing_assertion,
            prefer_most_iterations=rules.prefer_most_iterations,
            word=self.language.word,
            folding=rewrite.SMALL_LETTERS if self.language.icase else b"",
        )

    def captures(self) -> Mapping[int, int]:
        """Map each group that the caller or a back-reference can read to its pair of slots."""
        read = range(1, self.groups + 1) if self.RULES.reports_groups else self.referenced
        return dict(zip(read, read, strict=False)) if read else {}

    # The grammar

    def top_level(self) -> Node:
        """Parse an expression that must reach the end of the pattern."""
        root = self.expression()
        if self.pos < len(self.pattern):
            raise self.error(ErrorKind.UNMATCHED_CLOSE, self.pos)
        return root

    def expression(self) -> Node:
        branches = [self.branch()]
        while self.pattern.startswith(self.bars, self.pos):
            self.take_token()
            self._size += 1
            branches.append(self.branch())
        return branches[0] if len(branches) == 1 else Alternation(branches)

    def branch(self) -> Node:
        pattern, ends = self.pattern, self.branch_ends
        if self.language.has_unmatched_close and not self.open_groups:
            ends = self.bars
        pieces: list[Node] = []
        height = self._height
        while self.pos < len(pattern) and not pattern.startswith(ends, self.pos):
            self._height = 0
            pieces.append(self.piece(not pieces))
            if self._height > height:
                height = self._height
        self._height = height
        return pieces[0] if len(pieces) == 1 else Concat(pieces)

    def piece(self, first: bool) -> Node:
        """Parse an atom and its repetitions. `first` is true at the start of a branch."""
        start, size_before = self.pos, self._size
        node = self.atom(first)
        if type(node) is Literal:
            self._size += len(node.text)
        else:
            self._size += 1 + len(node.ranges) // 16 if type(node) is CharSet else 1
        while self.pattern.startswith(self.repeat_tokens, self.pos):
            if not (bounds := self.repetition(node)):
                break
            copies = bounds[1] or bounds[0] or 1
            self._size += (self._size - size_before) * (copies - 1)
            node = self._repeat(node, bounds)
        if self._size > MAX_SIZE:
            raise self.error(ErrorKind.TOO_BIG, start)
        return node

    def atom(self, first: bool) -> Node:
        start = self.pos
        if self.pattern[start] not in self.special:
            self.pos = start + 1
            return self._literal_run()
        meaning = self.language.operators.get(self.take_token())
        if meaning is None:
            return self.literal(start)
        if isinstance(meaning, str):
            return self._operator(meaning, start, first)
        if isinstance(meaning, ErrorKind):
            raise self.error(meaning, start)
        return self.assertion(meaning) if type(meaning) is Assertion else meaning

    def _operator(self, operator: str, start: int, first: bool) -> Node:
        """Parse the atom that begins with the operator just consumed."""
        if operator == Op.CLASS:
            return self.bracket(start)
        if operator == Op.GROUP:
            return self.group(start)
        if operator == Op.ANY:
            return self.language.dot
        if operator == Op.CARET and self.caret_anchors(start, first):
            return self.language.caret
        if operator == Op.DOLLAR and self.dollar_anchors():
            return self.language.dollar
        if operator in REPEAT_OPERATORS:
            return self.repeat_without_operand(operator, start)
        if operator in DIGITS:
            return self._reference(int(operator), start)
        if operator in (Op.WORD_CHAR, Op.NOT_WORD_CHAR):
            return tree.char_set(self.word_class(), negated=operator == Op.NOT_WORD_CHAR)
        if operator in NUMERIC_ESCAPES:
            return self._character_by_code(operator, start)
        if operator == Op.GROUP_END:
            self.check_unmatched_close(start)
        return self.literal(start)

    def literal(self, start: int) -> Node:
        """Read the token just consumed, which began at `start`, as an ordinary character."""
        return self._literal_run() if self.pos == start + 1 else Literal(self.pattern[self.pos - 1])

    def _literal_run(self) -> Literal:
        """Return the character just consumed, together with the ordinary ones after it."""
        pattern, special, start = self.pattern, self.special, self.pos - 1
        end, length = self.pos, len(pattern)
        while end < length and pattern[end] not in special:
            end += 1
        if end > self.pos and pattern.startswith(self.repeat_tokens, end):
            end -= 1  # A repetition applies to the last character alone.
        self.pos = end
        return Literal(pattern[start:end])

    def _reference(self, number: int, start: int) -> Backref:
        self.check_reference(number, start)
        self.referenced.add(number)
        return Backref(number)

    def _character_by_code(self, operator: str, start: int) -> Node:
        token_end, last = self.pos, self.pattern[self.pos - 1]
        char = self.numeric_escape(operator)
        if operator == Op.OCTAL_OR_REFERENCE and self.pos == token_end and last in DIGITS:
            return self._reference(int(last), start)
        return tree.NUL if char == "\0" else Literal(char)

    def group(self, start: int) -> Group:
        """Parse the rest of the group that opens at `start`."""
        if self.groups == self.MAX_GROUPS:
            raise self.error(ErrorKind.TOO_MANY_GROUPS, start)
        if len(self.open_groups) == MAX_DEPTH:
            raise self.error(ErrorKind.TOO_DEEP, start)
        self.groups = number = self.groups + 1
        self.open_groups.append(number)
        body = self.expression()
        self.open_groups.pop()
        self._nest()
        if not self.pattern.startswith(self.closes, self.pos):
            raise self.error(ErrorKind.UNMATCHED_OPEN, start)
        self.take_token()
        if number <= 9:
            self.closed.add(number)
        return Group(number, body)

    def caret_anchors(self, start: int, first: bool) -> bool:
        """Return whether the ^ at `start` is an anchor."""
        anchors = self.language.anchors
        if anchors is Anchors.AT_PATTERN_ENDS:
            return start == self._origin
        return first or anchors is Anchors.ANYWHERE

    def dollar_anchors(self) -> bool:
        """Return whether the $ just consumed is an anchor."""
        anchors = self.language.anchors
        if self.pos == len(self.pattern) or anchors is Anchors.ANYWHERE:
            return True
        ends_branch = self.pattern.startswith(self.branch_ends, self.pos)
        return ends_branch and anchors is Anchors.AT_BRANCH_ENDS

    def assertion(self, node: Assertion) -> Node:
        """Return the assertion whose token was just consumed, or reject it."""
        return node

    def word_class(self) -> tree.Ranges:
        """Return the word characters."""
        return self.language.word

    def check_reference(self, number: int, start: int) -> None:
        """Reject a back-reference that is not allowed here."""
        if number not in self.closed:
            raise self.error(ErrorKind.BAD_REFERENCE, start)

    def check_unmatched_close(self, start: int) -> None:
        """Reject a ) outside any group, if it is not allowed to be a literal."""

    # Repetitions

    def repeat_without_operand(self, operator: str, start: int) -> Node:
        """Parse a repetition operator that has nothing to repeat."""
        rule = self.language.repeat_without_operand
        is_interval = operator == Op.INTERVAL
        if rule is MissingOperand.ERROR or (is_interval and rule is not MissingOperand.LITERAL):
            raise self.error(ErrorKind.FOLLOWS_NOTHING, start)
        return self.literal(start)

    def repetition(self, operand: Node) -> Bounds | None:
        """Parse the repetition that comes next. Return None if it does not apply to `operand`."""
        language, start, kind = self.language, self.pos, type(operand)
        if kind is Repeat and language.rejects_nested_repeat:
            raise self.error(ErrorKind.NESTED, start)
        if kind is Assertion and not language.repeats_assertions:
            return None
        if kind is Group and not language.repeats_groups:
            return None
        token = self.take_token()
        operator = str(language.operators[token])
        if operator != Op.INTERVAL:
            return REPEAT_BOUNDS[operator]
        return self.interval(start, language.interval_end(token))

    def interval(self, start: int, closing: str) -> Bounds | None:
        """Parse the counts and the `closing` token of the interval that opens at `start`."""
        first = self.digits()
        second = self.digits() if self.accept(",") else first
        if not first or not self.accept(closing):
            raise self.error(ErrorKind.BAD_INTERVAL, start)
        return self.counts(first, second, start)

    def counts(self, first: str, second: str, start: int) -> Bounds:
        """Return the bounds that an interval's digits give. An empty `second` means no limit."""
        least, most = count_of(first), count_of(second) if second else None
        if max(least, most or 0) > self.MAX_COUNT:
            raise self.error(ErrorKind.BIG_COUNT, start)
        if most is not None and least > most:
            raise self.error(ErrorKind.REVERSED_COUNTS, start)
        return least, most

    def _repeat(self, node: Node, bounds: Bounds) -> Repeat:
        if type(node) is Repeat:
            inner, simple = (node.least, node.most), REPEAT_BOUNDS.values()
            if inner in simple and bounds in simple:
                # Any two different operators out of * + ? amount to a star.
                return node if inner == bounds else Repeat(node.body, 0, None)
            self._nest()
        return Repeat(node, bounds[0], bounds[1])

    def _nest(self) -> None:
        self._height += 1
        if self._height > MAX_DEPTH:
            raise self.error(ErrorKind.TOO_DEEP, self.pos - 1)

    # Character classes

    def bracket(self, start: int) -> Node:
        """Parse the rest of the character class that opens at `start`."""
        # A file of rules repeats the same few classes. Any ] ahead may be the end of this one.
        end, limit = self.pos, self.pos + _MAX_CACHED_CLASS_LENGTH
        while end := self.written.find("]", end, limit) + 1:
            if cached := self._class_cache.get(self.written[self.pos : end]):
                self.pos = end
                return cached
        first, negated = self.pos, self.accept("^")
        self._nested_classes = []
        members = self.members(start) + self._nested_classes
        if negated and not self.language.negated_sets_match_newline:
            members.append(tree.NEWLINE_CHAR)
        node = tree.char_set(members, negated)
        if self.pos <= limit:
            if len(self._class_cache) >= _MAX_CACHED_CLASSES:
                self._class_cache.clear()
            self._class_cache[self.written[first : self.pos]] = node
        return node

    def members(self, start: int) -> list[Range]:
        """Parse the members of a class and its `]`, as ed and egrep write them."""
        pattern = self.pattern
        members: list[Range] = []
        code = 0
        while (pos := self.pos) < len(pattern):
            char = pattern[pos]
            if char == "]" and members:  # In first place it is a member.
                self.pos += 1
                return members
            if char == "-" and members and pattern[pos + 1 : pos + 2] not in ("", "]"):
                # The range starts at the previous pattern character, so [a-c-e] is a to e.
                self.pos += 1
                previous, code = code, ord(self.member())
                if previous <= code:
                    members[-1] = members[-1][0], code
                elif self.language.allows_reversed_range:
                    members.append((code, code))
                else:
                    raise self.error(ErrorKind.BAD_RANGE, pos - 1)
            else:
                code = ord(self.member())
                members.append((code, code))
        raise self.error(ErrorKind.UNMATCHED_BRACKET, start)

    def member(self) -> str:
        """Consume one character of a class, which may be written as an escape, and return it."""
        pattern, pos, escapes = self.pattern, self.pos, self.language.set_escapes
        char, self.pos = pattern[pos], pos + 1
        if char == "\\" and pos + 1 < len(pattern):
            token = pattern[pos : pos + 2]
            if token in escapes or self.language.backslash_quotes_in_sets:
                self.pos = pos + 2
                char = self._escaped_member(escapes.get(token, token[1]))
        if escapes.get("\\-") == "-" and pattern.startswith("\\-", self.pos):
            self.pos += 1  # Such a hyphen makes a range, as a bare one does.
        return char

    def _escaped_member(self, meaning: str | CharSet) -> str:
        """Return the character of an escape. For a class, note it and return any member."""
        if isinstance(meaning, str):
            return self.numeric_escape(meaning) if meaning in NUMERIC_ESCAPES else meaning
        self._nested_classes += meaning.ranges
        if self.accept("-"):  # A class cannot start a range.
            self._nested_classes.append(tree.between("-", "-"))
        return chr(meaning.ranges[0][1])


class _Tables(NamedTuple):
    """What all parsers of one dialect with the same options share."""

    language: Language
    special: str  # the characters that end a run of literals
    repeat_tokens: tuple[str, ...]
    bars: tuple[str, ...]  # the tokens that separate branches
    closes: tuple[str, ...]  # the tokens that close a group
    class_cache: dict[str, CharSet]


@lru_cache(maxsize=256)
def _tables_for(parser: type[Parser], options: Options) -> _Tables:
    language = parser.language_for(options)
    if options.newline:
        language = parser.with_newline_flag(language)
    if options.icase:
        language = language._replace(icase=True)
    if options.more_word_chars:
        language = language._replace(word=tree.merge(language.word + options.more_word_chars))
    return _Tables(
        language,
        special="".join({"\\", *(token[0] for token in language.operators)}),
        repeat_tokens=language.tokens_for(*REPEAT_OPERATORS),
        bars=language.tokens_for(Op.ALTERNATION),
        closes=language.tokens_for(Op.GROUP_END),
        class_cache={},
    )
