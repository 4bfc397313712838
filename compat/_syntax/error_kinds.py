"""The reasons for which a pattern is rejected. Each dialect has its own message for each."""

from enum import Enum, auto

from compat._base.errors import RegexpError


class ErrorKind(Enum):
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
    BARE_CLASS = auto()
    BAD_COLLATION = auto()

    # Repetitions
    FOLLOWS_NOTHING = auto()
    ILLEGAL_REPEAT = auto()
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

    # A token that `altered` was told to reject
    UNSUPPORTED = auto()


def syntax_error(kind: ErrorKind, message: str, pattern: str | bytes, pos: int) -> RegexpError:
    """Return a RegexpError that privately remembers its kind."""
    error = RegexpError(message, pattern, pos)
    vars(error)["_kind"] = kind.name  # By name, so that a pickled error needs no private class.
    return error


def error_kind_of(error: RegexpError) -> ErrorKind:
    """Return the kind of an error that a parser raised."""
    return ErrorKind[vars(error)["_kind"]]
