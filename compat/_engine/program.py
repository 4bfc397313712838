"""The compiled program: immutable, shared between threads, and the same for both engines.

An instruction is `(opcode, operand, following)`.

    opcode   operand           what it does, before going on to `following`
    MATCH    -                 accepts; it is instruction 0 and the only one
    CHAR     a code point      consumes that character
    SET      index in `sets`   consumes a character of the set
    RUN      index in `sets`   consumes any number of them, and prefers more
    SPLIT    an instruction    goes there first, and to `following` if that fails
    SAVE     a slot            notes the position; group n has slots 2n and 2n + 1
    ASSERT   a truth table     holds or fails, by the characters on either side
    BACKREF  a slot            consumes the text from that slot to the next again
    FORGET   a slot            unsets it, so that a back-reference fails until it is saved again

`following` is always lower than the instruction's own index, so only SPLIT can close a loop.
"""

from typing import Any, NamedTuple, TypeAlias

from compat._base.strings import Kind
from compat._syntax.tree import CONTEXTS, Ranges

MATCH, CHAR, SET, RUN, SPLIT, SAVE, ASSERT, BACKREF, FORGET = range(9)

Instruction: TypeAlias = tuple[int, int, int]
Slots: TypeAlias = tuple[int, ...]  # start and end of each group, or UNSET
Needle: TypeAlias = tuple[str | Ranges, ...]  # a character or a set for each offset

UNSET = -1
# In the place of a context: the search covers part of a string, so look at what lies beside it.
INSIDE = len(CONTEXTS)
# The context after an edge at which no assertion holds, since it points past every table's bits.
NO_ASSERTIONS = 32


class Prefilter(NamedTuple):
    """Something that every match holds and that is quick to find.

    Each match holds one of the `needles`, with only characters of `lead` before it. So no match
    starts before the run of lead characters that ends at the first needle.
    """

    needles: tuple[Needle, ...]  # all of one length
    probe_offsets: tuple[int, ...]  # up to three offsets at which the needles are rarest
    lead: Ranges
    # The needles open with the newline before the match. They miss a match at the very start.
    before_line: bool


class Required(NamedTuple):
    """A short text that every match holds, so that a line without it needs no matcher."""

    text: str = ""
    any_case: bool = False  # It is in small letters, which stand for their capitals too.


PLAIN, GROUP, SEQUENCE, TURNS, LOOP, CHOICE = range(6)


class Part(NamedTuple):
    """The instructions of one node of the tree, for dividing a match by POSIX's rule.

    kind       its children
    PLAIN      none, since it holds no group
    GROUP      its body
    SEQUENCE   its pieces
    TURNS      a copy of a repetition's body for each turn
    LOOP       the same, but the last copy serves any number of turns
    CHOICE     its branches
    """

    kind: int
    entry: int
    floor: int  # A path has left the part once it comes to an instruction below this.
    first_group: int  # the first that it holds, or 0
    least: int  # how many children a path must go through, unless it takes none
    children: tuple[Any, ...]  # of Part


class Program(NamedTuple):
    code: tuple[Instruction, ...]
    sets: tuple[Ranges, ...]
    word: Ranges  # This and the next are as in `Matching`.
    newlines: Ranges
    entry: int
    slots: int
    # For each instruction, as bits, the slots that a back-reference may still read.
    # Empty if there is no back-reference.
    live: tuple[int, ...]
    # Two offsets at which a back-reference makes every match hold the same character, or (0, 0).
    backref_offsets: tuple[int, int]
    longest: bool  # the longest match at the leftmost place wins, not the first
    # A turn of some loop can take nothing and yet set a group, so the answer depends on every
    # matcher's ending that loop at the same point: when it first repeats a state.
    has_empty_turns: bool
    folding: bytes  # This and the next are as in `Matching`.
    prefer_no_trailing_assertion: bool
    posix_parts: (
        Part | None
    )  # if the groups come from dividing the match, and not from its first path
    anchored: bool  # a match can start only at the start of the text
    literal: str  # the only text that matches, if the pattern is that simple
    prefilter: Prefilter | None
    required: Required


class Template(NamedTuple):
    """What to put in the place of a match."""

    parts: tuple[str | int, ...]  # texts to copy, and the numbers of groups to insert
    only_for: Kind | None  # the kind of subject that it suits, or None for both


def shifted(slots: Slots, by: int) -> Slots:
    return tuple([slot if slot == UNSET else slot + by for slot in slots])
