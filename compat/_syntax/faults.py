"""The kinds of fault for which a pattern is refused. Each dialect has its own words for them."""

from enum import Enum, auto

from compat._base.errors import RegexpError


class Fault(Enum):
    EMPTY = auto()
    TOO_BIG = auto()
    TOO_DEEP = auto()
    NO_DELIMITER = auto()
    TRAILING_BACKSLASH = auto()
    ESCAPED_NEWLINE = auto()
    LONE_CARET = auto()
    LATE_CARET = auto()
    EMPTY_WORD = auto()

    # Groups
    UNMATCHED_OPEN = auto()
    UNMATCHED_CLOSE = auto()
    EMPTY_GROUP = auto()
    TOO_MANY_GROUPS = auto()
    BAD_REFERENCE = auto()
    OPEN_REFERENCE = auto()

    # Sets
    UNMATCHED_BRACKET = auto()
    LAST_BRACKET = auto()
    STRAY_BRACKET = auto()
    EMPTY_SET = auto()
    BAD_RANGE = auto()
    BAD_CLASS = auto()
    BAD_COLLATION = auto()

    # Closures
    FOLLOWS_NOTHING = auto()
    ILLEGAL_CLOSURE = auto()
    NESTED = auto()
    COULD_BE_EMPTY = auto()
    MISPLACED_INTERVAL = auto()
    BAD_INTERVAL = auto()
    THIRD_COUNT = auto()
    NO_BRACE = auto()
    STRAY_BRACE = auto()
    REVERSED_COUNTS = auto()
    BIG_COUNT = auto()

    # The ( )$n of regcmp
    NO_DIGIT = auto()
    TOO_MANY_RETURNS = auto()
    REPEATED_RETURN = auto()
    RETURN_IN_EMPTY_LOOP = auto()

    # An altered module's spelling that has no meaning. It is last, since pickles hold the numbers.
    REFUSED = auto()


def refusal(fault: Fault, message: str, pattern: str | bytes, pos: int) -> RegexpError:
    """The error carries its kind, which is ours to read and no part of the public class."""
    error = RegexpError(message, pattern, pos)
    vars(error)["_fault"] = fault
    return error


def fault_of(error: RegexpError) -> Fault:
    """The kind of an error that a parser raised."""
    fault: Fault = vars(error)["_fault"]
    return fault
