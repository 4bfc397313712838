"""Every language of glibc in the C locale. Its syntax bits say which one a pattern is in."""

from __future__ import annotations

from functools import lru_cache
from typing import ClassVar, NamedTuple

from compat._syntax import gnu_bits as bits
from compat._syntax import locale, posix, rewrite, tree
from compat._syntax.faults import Fault
from compat._syntax.options import MOST_POSIX_GROUPS, PLAIN, Options
from compat._syntax.parser import CLOSURE_BOUNDS, Bounds, Parser, count_of
from compat._syntax.tree import Assertion, Backref, CharSet, Concat, Literal, Node, Range, Ranges

RE_DUP_MAX = 32767

CODE_NAMES = (
    posix.CODE_NAMES
    | dict.fromkeys(
        [Fault.BIG_COUNT, Fault.TOO_BIG, Fault.TOO_DEEP, Fault.TOO_MANY_GROUPS], "ESIZE"
    )
    | {Fault.LAST_BRACKET: "BADPAT"}
)
# What regerror says, in the order of the codes' values.
ERRORS = {
    "NOERROR": "Success",
    "NOMATCH": "No match",
    "BADPAT": "Invalid regular expression",
    "ECOLLATE": "Invalid collation character",
    "ECTYPE": "Invalid character class name",
    "EESCAPE": "Trailing backslash",
    "ESUBREG": "Invalid back reference",
    "EBRACK": "Unmatched [, [^, [:, [., or [=",
    "EPAREN": "Unmatched ( or \\(",
    "EBRACE": "Unmatched \\{",
    "BADBR": "Invalid content of \\{\\}",
    "ERANGE": "Invalid range end",
    "ESPACE": "Memory exhausted",
    "BADRPT": "Invalid preceding regular expression",
    "EEND": "Premature end of regular expression",
    "ESIZE": "Regular expression too big",
    "ERPAREN": "Unmatched ) or \\)",
}
_MESSAGES = {fault: ERRORS[name] for fault, name in CODE_NAMES.items() if name in ERRORS}
_MESSAGES[Fault.UNMATCHED_CLOSE] = ERRORS["ERPAREN"]  # Only regcomp calls it EPAREN.

_ASSERTIONS = {
    "<": tree.WORD_START,
    ">": tree.WORD_END,
    "b": tree.WORD_BOUNDARY,
    "B": tree.NOT_WORD_BOUNDARY,
    "`": tree.ANY_TEXT_START,
    "'": tree.ANY_TEXT_END,
}
_SHORTHANDS = {"w": tree.WORD_CHARS, "s": tree.SPACE_CHARS}
_LONGEST_NAME = 31  # glibc stops looking for the end of [.name.] after this many characters
_UPPER_CASE = bytes(range(256)).upper()


class _Spellings(NamedTuple):
    operators: dict[str, str]  # from each spelling to the operator, as egrep would write it
    special: str
    closures: tuple[str, ...]
    bars: tuple[str, ...]
    close: str


@lru_cache(maxsize=64)
def _spellings_in(syntax: int) -> _Spellings:
    operators = {char: char for char in "*.[^$"}

    def spell(chars: str, is_bare: object) -> None:
        operators.update({char if is_bare else "\\" + char: char for char in chars})

    spell("()", syntax & bits.RE_NO_BK_PARENS)
    if not syntax & bits.RE_LIMITED_OPS:
        spell("|", syntax & bits.RE_NO_BK_VBAR)
        spell("+?", not syntax & bits.RE_BK_PLUS_QM)
    if syntax & bits.RE_INTERVALS:
        spell("{}", syntax & bits.RE_NO_BK_BRACES)
    if not syntax & bits.RE_NO_BK_REFS:
        spell("123456789", False)
    if not syntax & bits.RE_NO_GNU_OPS:
        spell("<>bB`'wWsS", False)
    if syntax & bits.RE_NEWLINE_ALT:
        operators["\n"] = "|"

    def of(chars: str) -> tuple[str, ...]:
        return tuple(spelling for spelling, char in operators.items() if char in chars)

    special = "".join({spelling[0] for spelling in operators} | {"\\", "\0"})
    return _Spellings(operators, special, of("*+?{"), of("|"), *of(")"))


class _Element(NamedTuple):
    """A member of a set. `mark` is . for a character, = for [=c=] and : for a class."""

    name: str
    mark: str
    pos: int


class GnuParser(Parser):
    """For re_compile_pattern. A subject must go through `options.translate` as the pattern does."""

    NAME = "glibc"
    REPORTS_GROUPS = LONGEST = True
    MAX_GROUPS = MOST_POSIX_GROUPS
    MESSAGES = _MESSAGES
    SYNTAX: ClassVar[int | None] = None  # if not that of the options

    def __init__(self, source: str | bytes, options: Options = PLAIN) -> None:
        self._syntax = options.syntax if self.SYNTAX is None else self.SYNTAX
        if options.newline:
            self._syntax = self._syntax & ~bits.RE_DOT_NEWLINE | bits.RE_HAT_LISTS_NOT_NEWLINE
        spellings = _spellings_in(self._syntax)
        self._operators, self.SPECIAL, self.CLOSURES, self.BARS, self.CLOSE = spellings
        super().__init__(source, options)
        self._in_lines = options.newline_anchor and self.SYNTAX is None
        self._written = self.pattern
        if options.translate:
            self.pattern = self.pattern.translate(options.translate)
        if options.icase:  # glibc compares capitals, which decides what a range holds.
            self.pattern = self.pattern.translate(_UPPER_CASE)
        self._closed_in_branches: set[int] = set()
        self._plain_brace = -1  # where a { turned out to open no interval

    # A group in one alternative cannot be named from the next, only from after them all.

    def expression(self) -> Node:
        outer, self._closed_in_branches = self._closed_in_branches, set()
        node = super().expression()
        self.closed |= self._closed_in_branches
        self._closed_in_branches = outer
        return node

    def branch(self) -> Node:
        before = self.closed.copy()
        self.branch_ends = (self.CLOSE, *self.BARS) if self._open else self.BARS
        node = super().branch()
        self._closed_in_branches |= self.closed
        self.closed = before
        return node

    def atom(self, char: str, first: bool) -> Node:
        if char not in self.SPECIAL:
            return self.ordinary_run()
        self.pos = start = self.pos - 1
        char, is_operator = self._token()
        while is_operator and char in "*+?{" and start != self._plain_brace:
            self._check_loose_closure(char, start)
            if not self._syntax & bits.RE_CONTEXT_INDEP_OPS:
                break
            if self.pos == len(self.pattern) or self.pattern.startswith(self.BARS, self.pos):
                return Concat([])
            start, first = self.pos, False  # It repeats nothing, and drops out.
            char, is_operator = self._token()
        if is_operator and (node := self._operator(char, start, first)):
            return node
        return tree.NUL if char == "\0" else Literal(char)

    def closure(self, operand: Node) -> Bounds | None:
        if type(operand) is Assertion:
            return None
        start = self.pos
        char, _ = self._token()
        bounds = self._interval(start) if char == "{" else CLOSURE_BOUNDS[char]
        if bounds is None:
            self.pos = self._plain_brace = start
        elif self._syntax & bits.RE_CONTEXT_INVALID_DUP and self._next_operator() in ("*", "{"):
            raise self.error(Fault.NESTED, self.pos)
        return bounds

    def _token(self) -> tuple[str, bool]:
        """Read a character with any backslash before it. Say if it is an operator, and which."""
        spelling = self.take()
        if spelling == "\\":
            self.escaped()
            spelling += self._written[self.pos - 1]
        operator = self._operators.get(spelling)
        return operator or self.pattern[self.pos - 1], bool(operator)

    def _next_operator(self) -> str | None:
        ahead = self.pattern[self.pos : self.pos + 2]
        return self._operators.get(ahead) or self._operators.get(ahead[:1])

    def _check_loose_closure(self, char: str, start: int) -> None:
        forbidding = bits.RE_CONTEXT_INVALID_OPS | bits.RE_CONTEXT_INVALID_DUP * (char == "{")
        if self._syntax & forbidding:
            raise self.error(Fault.FOLLOWS_NOTHING, start)

    def _operator(self, char: str, start: int, first: bool) -> Node | None:
        """What the operator stands for, or None if it is an ordinary character here."""
        if char == ".":
            return self._dot()
        if char == "[":
            return self._bracket(start)
        if char == "(":
            return self.group(start)
        if char == ")" and not self._syntax & bits.RE_UNMATCHED_RIGHT_PAREN_ORD:
            raise self.error(Fault.UNMATCHED_CLOSE, start)
        if char == "^" and (first or self._caret_anchors(start)):
            return tree.LINE_START if self._in_lines else tree.TEXT_START
        if char == "$" and self._dollar_anchors():
            return tree.LINE_END if self._in_lines else tree.TEXT_END
        if char.isdigit():
            if (number := int(char)) not in self.closed:
                raise self.error(Fault.BAD_REFERENCE, start)
            self.referenced.add(number)
            return Backref(number)
        if members := _SHORTHANDS.get(char.lower()):
            return tree.char_set(self._translated(members), negated=char.isupper())
        return _ASSERTIONS.get(char)

    def _caret_anchors(self, start: int) -> bool:
        anywhere = self._syntax & (bits.RE_CONTEXT_INDEP_ANCHORS | bits.RE_CARET_ANCHORS_HERE)
        return bool(anywhere) or ("\n" in self.BARS and self.pattern[start - 1] == "\n")

    def _dollar_anchors(self) -> bool:
        is_last = self.pos == len(self.pattern) or self._next_operator() in ("|", ")")
        return is_last or bool(self._syntax & bits.RE_CONTEXT_INDEP_ANCHORS)

    def _dot(self) -> CharSet:
        dot = tree.ANY if self._syntax & bits.RE_DOT_NEWLINE else tree.ANY_BUT_NEWLINE
        if self.options.nul and self._syntax & bits.RE_DOT_NOT_NULL:
            return tree.char_set([*dot.listed, tree.NUL_CHAR], negated=True)
        return dot

    def _interval(self, start: int) -> Bounds | None:
        """Read what follows the opening. None says that the brace is an ordinary character."""
        first, ending = self._count()
        has_comma = ending == "," and first is not None
        second, ending = self._count() if has_comma else (first, ending)
        if first is None or second is None:
            if self._syntax & bits.RE_INVALID_INTERVAL_ORD:
                return None
            raise self.error(Fault.BAD_INTERVAL if ending else Fault.NO_BRACE, start)
        if ending != "}" or not (first or has_comma):
            raise self.error(Fault.BAD_INTERVAL, start)
        least, most = (min(count_of(digits), RE_DUP_MAX + 1) for digits in (first, second))
        if second and least > most:
            raise self.error(Fault.REVERSED_COUNTS, start)
        if max(least, most) > RE_DUP_MAX:
            raise self.error(Fault.BIG_COUNT, start)
        return least, most if second else None

    def _count(self) -> tuple[str | None, str]:
        """Read to a comma or the closing. Return the digits, or None for other text, and which."""
        chars: list[str] = []
        while self.pattern[self.pos : self.pos + 2] not in ("", "\\"):
            char, is_operator = self._token()
            if char == "," or (char == "}" and is_operator):
                text = "".join(chars)
                return None if text.strip("0123456789") else text, char
            chars.append("\\" if is_operator else char)
        return None, ""

    def _bracket(self, start: int) -> CharSet:
        negated = self.accept("^")
        if self.pos == len(self.pattern):
            raise self.error(Fault.LAST_BRACKET, start)
        members = [*self._members(start)]
        while not self.accept("]"):
            if self._at_range_dash():
                raise self.error(Fault.BAD_RANGE, self.pos)
            members += self._members(start)
        if self.options.icase:
            members = [*rewrite.without_small_letters(members)]
        if negated and self._syntax & bits.RE_HAT_LISTS_NOT_NEWLINE:
            members.append(tree.NEWLINE_CHAR)
        return tree.char_set(members, negated)

    def _members(self, start: int) -> Ranges:
        first = self._element(start)
        if first.mark == ":":
            return self._class(first)
        if first.mark == ".":
            if self.pos == len(self.pattern):
                raise self.error(Fault.UNMATCHED_BRACKET, start)
            if self._at_range_dash():
                self.pos += 1
                return (self._range(first, self._element(start)),)
        return (self._range(first._replace(mark="."), first._replace(mark=".")),)

    def _range(self, first: _Element, last: _Element) -> Range:
        if last.mark != ".":
            raise self.error(Fault.BAD_RANGE, last.pos)
        for element in first, last:
            if len(element.name) != 1:
                raise self.error(Fault.BAD_COLLATION, element.pos)
        if first.name > last.name and self._syntax & bits.RE_NO_EMPTY_RANGES:
            raise self.error(Fault.BAD_RANGE, first.pos)
        return tree.between(first.name, last.name)

    def _class(self, element: _Element) -> Ranges:
        name = "alpha" if self.options.icase and element.name == "lower" else element.name
        if name not in locale.CLASSES:
            raise self.error(Fault.BAD_CLASS, element.pos)
        return self._translated(locale.CLASSES[name])

    def _translated(self, members: Ranges) -> Ranges:
        if not (table := self.options.translate):
            return members
        return tuple((table[code],) * 2 for low, high in members for code in range(low, high + 1))

    def _at_range_dash(self) -> bool:
        ahead = self.pattern[self.pos : self.pos + 2]
        return ahead.startswith("-") and ahead != "-]"

    def _element(self, start: int) -> _Element:
        pattern, pos = self.pattern, self.pos
        if pos == len(pattern):
            raise self.error(Fault.UNMATCHED_BRACKET, start)
        openings = ("[.", "[=", "[:") if self._syntax & bits.RE_CHAR_CLASSES else ("[.", "[=")
        if not pattern.startswith(openings, pos):
            if self._syntax & bits.RE_BACKSLASH_ESCAPE_IN_LISTS and pos + 1 < len(pattern):
                self.accept("\\")
            return _Element(self.take(), ".", pos)
        mark, name_start = pattern[pos + 1], pos + 2
        name_end = pattern.find(mark + "]", name_start, name_start + _LONGEST_NAME + 2)
        if name_end < 0:
            raise self.error(Fault.UNMATCHED_BRACKET, pos)
        self.pos = name_end + 2
        return _Element((self._written if mark == ":" else pattern)[name_start:name_end], mark, pos)


class GlibcParser(GnuParser):
    """For re_comp, which says only yes or no."""

    REPORTS_SPAN = REPORTS_GROUPS = LONGEST = False
    MAX_GROUPS = Parser.MAX_GROUPS


class GlibcBasicParser(GnuParser):
    """This and the next are what regcomp reads, as dialects with a name."""

    NAME = "glibc-basic"
    SYNTAX = bits.RE_SYNTAX_POSIX_BASIC


class GlibcExtendedParser(GnuParser):
    NAME = "glibc-extended"
    SYNTAX = bits.RE_SYNTAX_POSIX_EXTENDED
