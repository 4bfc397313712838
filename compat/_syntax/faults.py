"""The kinds of fault for which a pattern is refused. Each dialect has its own words for them."""

from enum import Enum, auto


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
