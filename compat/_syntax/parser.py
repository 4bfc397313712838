"""The grammar that all the languages share, and the limits on a pattern.

    expression = branch {bar branch}
    branch     = {piece}
    piece      = atom {closure}

A closure is a repetition operator. A dialect supplies its `Language` and its messages, and
overrides the small methods for what is its own, such as where ^ is an anchor.
"""

from __future__ import annotations

from abc import ABC
from collections.abc import Mapping
from functools import lru_cache
from typing import ClassVar, TypeAlias

from compat._base.errors import RegexpError
from compat._syntax import rewrite, tree
from compat._syntax.alterations import UNALTERED, Alterations
from compat._syntax.error_kinds import ErrorKind, syntax_error
from compat._syntax.language import DIGITS, REPEAT_OPERATORS, Language, Meaning
from compat._syntax.options import PLAIN, Options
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

# Elements with every interval written out. Nearly four times what \(a\{255\}\)\{255\} needs.
MAX_SIZE = 250_000
# Passes over the tree recurse, and this leaves them room under Python's default limit.
MAX_DEPTH = 100
_MOST_KNOWN_SETS, _LONGEST_KNOWN_SET = 200, 48

Bounds: TypeAlias = tuple[int, int | None]
REPEAT_BOUNDS: dict[str, Bounds] = {"*": (0, None), "+": (1, None), "?": (0, 1)}
NO_PREVIOUS = "No previous regular expression"
_USUAL_MESSAGES = {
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


def count_of(digits: str) -> int:
    """An interval's count. Six digits are enough to refuse one, and int() fails on thousands."""
    return int(digits.lstrip("0")[:6] or "0")


class Parser(ABC):
    """Reads one pattern. Raises RegexpError with the dialect's message and the place."""

    NAME: ClassVar[str]
    LANGUAGE: ClassVar[Language]
    MESSAGES: dict[ErrorKind, str] = _USUAL_MESSAGES
    ALTERATIONS: ClassVar[Alterations] = UNALTERED  # those that `altering` has applied

    REPORTS_SPAN: ClassVar[bool] = True  # or the library said only yes or no
    REPORTS_GROUPS: ClassVar[bool] = False
    LONGEST: ClassVar[bool] = False  # the longest match wins, not the first
    LONGEST_PARTS: ClassVar[bool] = False  # and so does the longest of each part, as POSIX has it
    PREFER_NO_TRAILING_ASSERTION: ClassVar[bool] = False  # See `Matching`.
    HAS_NULL_RE: ClassVar[bool] = False  # the empty pattern stands for the one before it
    HAS_STRAY_CLOSE: ClassVar[bool] = False  # outside a group, its closing is an atom

    NSUBEXP: ClassVar[int] = NSUBEXP  # the spans that regexp(3) shows
    MAX_GROUPS: ClassVar[int] = MAX_SIZE
    MAX_COUNT: ClassVar[int] = 255

    @classmethod
    def language_for(cls, options: Options) -> Language:
        return cls.LANGUAGE

    @classmethod
    def in_lines(cls, language: Language) -> Language:
        """What REG_NEWLINE makes of it."""
        takes_nul = language.dot in (tree.ANY, tree.ANY_BUT_NEWLINE)
        return language._replace(
            dot=tree.ANY_BUT_NEWLINE if takes_nul else tree.ANY_BUT_NEWLINE_OR_NUL,
            caret=tree.LINE_START,
            dollar=tree.LINE_END,
            negated_sets_match_newline=False,
        )

    def __init__(self, source: str | bytes, options: Options = PLAIN) -> None:
        self.source = source
        self.options = options
        # `special` has the characters that end a run of ordinary ones. The rest are spellings.
        (
            self.language,
            self.special,
            self.repeat_tokens,
            self.bars,
            self.closes,
            self._known_sets,
        ) = _prepared(type(self), options)
        self.branch_ends = self.closes + self.bars
        self.pattern = source if isinstance(source, str) else source.decode("latin-1")
        self.written = self.pattern  # as it was, if a table has changed `pattern`
        self.pos = 0
        self.groups = 0
        self.closed: set[int] = set()  # the groups that a back-reference may name here
        self.referenced: set[int] = set()
        self.open_groups: list[int] = []  # those that enclose this place
        self._size = 0
        self._height = 0  # how deep the pieces read so far in this group are nested
        self._deferred: RegexpError | None = None  # see `reject_later`

    def parse(self) -> Node:
        if len(self.pattern) > MAX_SIZE:
            raise self.error(ErrorKind.TOO_BIG, MAX_SIZE)
        root = self.whole_pattern()
        if self._deferred:
            raise self._deferred
        return rewrite.fold_case(root) if self.language.icase else root

    def matching(self) -> Matching:
        """How the tree that was just parsed is to be matched."""
        rule = self.LONGEST, self.LONGEST_PARTS, self.PREFER_NO_TRAILING_ASSERTION
        folding = rewrite.SMALL_LETTERS if self.language.icase else b""
        fields = self.captures(), self.referenced, *rule, self.language.word, tree.NEWLINES, folding
        return Matching(*fields)

    def captures(self) -> Mapping[int, int]:
        """The groups that the caller or a back-reference can read, each with its pair of slots."""
        read = range(1, self.groups + 1) if self.REPORTS_GROUPS else self.referenced
        return dict(zip(read, read, strict=False)) if read else {}

    def whole_pattern(self) -> Node:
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
        """Read pieces, keeping count of their size and of how deep they nest."""
        pattern, ends, closures = self.pattern, self.branch_ends, self.repeat_tokens
        if self.HAS_STRAY_CLOSE and not self.open_groups:
            ends = self.bars
        pieces: list[Node] = []
        height = self._height
        while (start := self.pos) < len(pattern) and not pattern.startswith(ends, start):
            size_before, self._height = self._size, 0
            self.pos = start + 1
            node = self.atom(pattern[start], not pieces)
            if type(node) is Literal:
                self._size += len(node.text)
            else:
                self._size += 1 + len(node.ranges) // 16 if type(node) is CharSet else 1
            while pattern.startswith(closures, self.pos) and (bounds := self.repetition(node)):
                self._size += (self._size - size_before) * ((bounds[1] or bounds[0] or 1) - 1)
                node = self._repeat(node, bounds)
            if self._size > MAX_SIZE:
                raise self.error(ErrorKind.TOO_BIG, start)
            if self._height > height:
                height = self._height
            pieces.append(node)
        self._height = height
        return pieces[0] if len(pieces) == 1 else Concat(pieces)

    def atom(self, char: str, first: bool) -> Node:
        """Read the atom whose `char` was just taken. `first` says that it opens its branch."""
        if char not in self.special:
            return self.ordinary_run()
        self.pos = start = self.pos - 1
        meaning = self.language.operators.get(self.take_token())
        if meaning is None:
            return self.plain(start)
        if isinstance(meaning, str):
            return self.operator(meaning, start, first)
        if isinstance(meaning, ErrorKind):
            raise self.error(meaning, start)
        return self.assertion(meaning) if type(meaning) is Assertion else meaning

    def operator(self, operator: str, start: int, first: bool) -> Node:
        if operator == "[":
            return self.bracket(start)
        if operator == "(":
            return self.group(start)
        if operator == ".":
            return self.language.dot
        if operator == "^" and self.caret_anchors(start, first):
            return self.language.caret
        if operator == "$" and self.dollar_anchors():
            return self.language.dollar
        if operator in REPEAT_OPERATORS:
            return self.repeat_without_operand(operator, start)
        if operator in DIGITS:
            number = int(operator)
            self.check_reference(number, start)
            self.referenced.add(number)
            return Backref(number)
        if operator in "wW":
            return tree.char_set(self.word_class(), negated=operator == "W")
        if operator == ")":
            self.check_stray_close(start)
        return self.plain(start)

    def plain(self, start: int) -> Node:
        """The spelling that was just taken from `start`, as the character that it ends with."""
        return self.ordinary_run() if self.pos == start + 1 else Literal(self.pattern[self.pos - 1])

    def ordinary_run(self) -> Literal:
        """The character just taken, and the ordinary ones after it."""
        pattern, special, start = self.pattern, self.special, self.pos - 1
        end, length = self.pos, len(pattern)
        while end < length and pattern[end] not in special:
            end += 1
        if end > self.pos and pattern.startswith(self.repeat_tokens, end):
            end -= 1  # A closure repeats the last character alone.
        self.pos = end
        return Literal(pattern[start:end])

    def group(self, start: int) -> Group:
        """Read the rest of the group that opens at `start`."""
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

    # What most dialects do, and some do otherwise

    def caret_anchors(self, start: int, first: bool) -> bool:
        return True

    def dollar_anchors(self) -> bool:
        return True

    def assertion(self, node: Assertion) -> Node:
        """One from the table, whose spelling was just taken."""
        return node

    def word_class(self) -> tree.Ranges:
        return self.language.word

    def check_reference(self, number: int, start: int) -> None:
        if number not in self.closed:
            raise self.error(ErrorKind.BAD_REFERENCE, start)

    def check_stray_close(self, start: int) -> None:
        """Raise if it may not stand for itself."""
        return

    def repeat_without_operand(self, operator: str, start: int) -> Node:
        """What a closure is where it has nothing to repeat."""
        raise self.error(ErrorKind.FOLLOWS_NOTHING, start)

    def repetition(self, operand: Node) -> Bounds | None:
        """Read the closure that is next, or return None if it is not one after `operand`."""
        start = self.pos
        spelling = self.take_token()
        operator = str(self.language.operators[spelling])
        if operator != "{":
            return REPEAT_BOUNDS[operator]
        return self.interval(start, closing_of(spelling))

    def interval(self, start: int, closing: str) -> Bounds | None:
        """Read what follows its opening, which is at `start`."""
        first = self.digits()
        second = self.digits() if self.accept(",") else first
        if not first or not self.accept(closing):
            raise self.error(ErrorKind.BAD_INTERVAL, start)
        return self.counts(first, second, start)

    def counts(self, first: str, second: str, start: int) -> Bounds:
        """The bounds that an interval's digits give. Without a second count there is no limit."""
        least, most = count_of(first), count_of(second) if second else None
        if max(least, most or 0) > self.MAX_COUNT:
            raise self.error(ErrorKind.BIG_COUNT, start)
        if most is not None and least > most:
            raise self.error(ErrorKind.REVERSED_COUNTS, start)
        return least, most

    def bracket(self, start: int) -> Node:
        """Read the rest of the set that opens at `start`."""
        # A file of rules has the same few sets over and over. One ends at some ] or other.
        end, limit = self.pos, self.pos + _LONGEST_KNOWN_SET
        while end := self.written.find("]", end, limit) + 1:
            if known := self._known_sets.get(self.written[self.pos : end]):
                self.pos = end
                return known
        first, negated = self.pos, self.accept("^")
        members = self.members(start)
        if negated and not self.language.negated_sets_match_newline:
            members.append(tree.NEWLINE_CHAR)
        node = tree.char_set(members, negated)
        if self.pos <= limit:
            if len(self._known_sets) >= _MOST_KNOWN_SETS:
                self._known_sets.clear()
            self._known_sets[self.written[first : self.pos]] = node
        return node

    def members(self, start: int) -> list[Range]:
        """Read the members of a set and its `]`, as ed and egrep wrote them."""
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
                if previous > code:
                    members.append(self.reversed_range(pos - 1, code))
                else:
                    members[-1] = members[-1][0], code
            else:
                code = ord(self.member())
                members.append((code, code))
        raise self.error(ErrorKind.UNMATCHED_BRACKET, start)

    def reversed_range(self, start: int, last: int) -> Range:
        """What a range like c-a adds to its first character."""
        raise self.error(ErrorKind.BAD_RANGE, start)

    # Reading

    def member(self) -> str:
        """Take one character of a set."""
        pattern, pos, escapes = self.pattern, self.pos, self.language.set_escapes
        char, self.pos = pattern[pos], pos + 1
        if char == "\\" and pos + 1 < len(pattern):
            spelling = pattern[pos : pos + 2]
            if spelling in escapes or self.language.backslash_quotes_in_sets:
                char, self.pos = escapes.get(spelling, spelling[1]), pos + 2
        if escapes.get("\\-") == "-" and pattern.startswith("\\-", self.pos):
            self.pos += 1  # Such a hyphen makes a range, as a bare one does.
        return char

    def take_token(self) -> str:
        """Take a character, with any backslash before it."""
        pos = self.pos
        if (char := self.pattern[pos]) != "\\":
            self.pos = pos + 1
            return char
        if pos + 1 == len(self.pattern):
            self.pos = pos + 1
            raise self.error(ErrorKind.TRAILING_BACKSLASH, pos)
        self.pos = pos + 2
        return char + self.written[pos + 1]

    def next_meaning(self) -> Meaning | None:
        """That of the spelling that is next, which is not taken."""
        ahead = self.pattern[self.pos : self.pos + 2]
        return self.language.operators.get(ahead if ahead.startswith("\\") else ahead[:1])

    def digits(self) -> str:
        start = self.pos
        while "0" <= self.pattern[self.pos : self.pos + 1] <= "9":
            self.pos += 1
        return self.pattern[start : self.pos]

    def take(self) -> str:
        self.pos += 1
        return self.pattern[self.pos - 1]

    def accept(self, text: str) -> bool:
        found = self.pattern.startswith(text, self.pos)
        if found:
            self.pos += len(text)
        return found

    # Refusing

    def message(self, kind: ErrorKind, pos: int) -> str:
        return self.MESSAGES[kind]

    def error(self, kind: ErrorKind, pos: int) -> RegexpError:
        return syntax_error(kind, self.message(kind, pos), self.source, pos)

    def reject_later(self, kind: ErrorKind, pos: int) -> None:
        """Refuse what the original let through, unless it has a complaint of its own to make."""
        self._deferred = self._deferred or self.error(kind, pos)

    def _repeat(self, node: Node, bounds: Bounds) -> Repeat:
        if type(node) is Repeat:
            inner, simple = (node.least, node.most), REPEAT_BOUNDS.values()
            if inner in simple and bounds in simple:
                # Two different ones of * + ? make a star.
                return node if inner == bounds else Repeat(node.body, 0, None)
            self._nest()
        return Repeat(node, bounds[0], bounds[1])

    def _nest(self) -> None:
        self._height += 1
        if self._height > MAX_DEPTH:
            raise self.error(ErrorKind.TOO_DEEP, self.pos - 1)


def closing_of(opening: str) -> str:
    """An interval ends as it began: with a backslash or without."""
    return opening[:-1] + (">" if opening.endswith("<") else "}")


_Spellings: TypeAlias = tuple[str, ...]


@lru_cache(maxsize=256)
def _prepared(
    parser: type[Parser], options: Options
) -> tuple[Language, str, _Spellings, _Spellings, _Spellings, dict[str, CharSet]]:
    """The language under the options, what a parser looks for at every step, and known sets."""
    language = parser.language_for(options)
    if options.newline:
        language = parser.in_lines(language)
    if options.icase:
        language = language._replace(icase=True)
    if options.more_word_chars:
        language = language._replace(word=tree.merge(language.word + options.more_word_chars))
    special = "".join({"\\", *(spelling[0] for spelling in language.operators)})
    spellings_of = language.spellings_of
    return (
        language,
        special,
        spellings_of(*REPEAT_OPERATORS),
        spellings_of("|"),
        spellings_of(")"),
        {},
    )
