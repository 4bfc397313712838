"""The compiled program: immutable, shared between threads, and the same for both backends.

An instruction is `(opcode, operand, following)`.

    opcode   operand           what it does, before continuing at `following`
    MATCH    -                 accepts; instruction 0 is the only MATCH
    CHAR     a code point      consumes that character
    SET      index in `sets`   consumes one character of that class
    RUN      index in `sets`   greedily consumes any number of characters of that class
    SPLIT    an instruction    tries that instruction first, and `following` if that fails
    SAVE     a slot            stores the position; group n has slots 2n and 2n + 1
    ASSERT   a truth table     succeeds or fails, depending on the characters on either side
    BACKREF  a slot            consumes a copy of the text between that slot and the next
    FORGET   a slot            unsets it, so that a back-reference fails until it is saved again

`following` is always lower than the instruction's own index, so only SPLIT can close a loop.
"""

from typing import Any, NamedTuple, TypeAlias

from compat._base.strings import Kind
from compat._syntax.tree import CONTEXTS, Ranges

MATCH, CHAR, SET, RUN, SPLIT, SAVE, ASSERT, BACKREF, FORGET = range(9)

Instruction: TypeAlias = tuple[int, int, int]
Slots: TypeAlias = tuple[int, ...]  # start and end of each group, or UNSET
Needle: TypeAlias = tuple[str | Ranges, ...]  # a character or a character class for each offset

UNSET = -1
# A pseudo-context: the search covers part of a string, so use the adjacent character's context.
INSIDE = len(CONTEXTS)
# A context that makes every assertion fail, because it indexes past the bits of every truth table.
NO_ASSERTIONS = 32


class Prefilter(NamedTuple):
    """A set of short strings, the needles, that is fast to search for.

    Every match contains one of the `needles`, preceded only by characters of `lead`. So no match
    starts before the run of `lead` characters that ends at the first needle.
    """

    needles: tuple[Needle, ...]  # all of one length
    probe_offsets: tuple[int, ...]  # up to three offsets at which the needles are rarest
    lead: Ranges
    # If true, the needles begin with the newline before the match, so they miss a match at offset
    # 0.
    before_line: bool


class Required(NamedTuple):
    """A short text that every match contains, so that a line without it needs no matcher."""

    text: str = ""
    any_case: bool = False  # If true, `text` is lowercase and matches case-insensitively.


PLAIN, GROUP, SEQUENCE, REPEAT, LOOP, CHOICE = range(6)


class Part(NamedTuple):
    """The instructions of one node of the tree, for POSIX submatching.

    kind       its children
    PLAIN      none, since it contains no group
    GROUP      its body
    SEQUENCE   its pieces
    REPEAT     one copy of a bounded repetition's body for each iteration
    LOOP       as for REPEAT, but the last copy is reused for any number of iterations
    CHOICE     its branches
    """

    kind: int
    entry: int
    floor: int  # A path has left the part when it reaches an instruction below this index.
    first_group: int  # the number of the first group in the part, or 0
    least: int  # how many children a path must pass through, unless it skips them all
    children: tuple[Any, ...]  # of Part


class Program(NamedTuple):
    code: tuple[Instruction, ...]
    sets: tuple[Ranges, ...]
    word: Ranges  # `word` and `newlines` are described in `Matching`.
    newlines: Ranges
    entry: int
    slots: int
    # For each instruction, a bit mask of the slots that a back-reference may still read. Empty if
    # there is no back-reference.
    live: tuple[int, ...]
    # Two offsets at which a back-reference forces every match to have equal characters, or (0, 0).
    backref_offsets: tuple[int, int]
    longest: bool  # leftmost-longest semantics, instead of leftmost-first
    # An iteration of some loop can match the empty string and still set a group. For consistent
    # results, every matcher must then leave that loop at the same point: the first repeated state.
    has_empty_iterations: bool
    folding: bytes  # This field and the next are described in `Matching`.
    prefer_no_trailing_assertion: bool
    # Set if the groups must come from POSIX submatching, instead of from the first path.
    posix_parts: Part | None
    anchored: bool  # a match can start only at the start of the text
    literal: str  # the only text that matches, if the pattern is a plain literal
    prefilter: Prefilter | None
    required: Required


class Template(NamedTuple):
    """A parsed replacement for a match."""

    parts: tuple[str | int, ...]  # texts to copy, and the numbers of groups to insert
    only_for: Kind | None  # the string type that it can be used with, or None for both


def shifted(slots: Slots, by: int) -> Slots:
    return tuple([slot if slot == UNSET else slot + by for slot in slots])
