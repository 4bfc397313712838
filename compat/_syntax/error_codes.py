"""One table of error codes for each library that numbers its errors."""

from collections.abc import Sequence
from typing import NamedTuple

from compat._syntax.error_kinds import ErrorKind as Kind


class ErrorCode(NamedTuple):
    number: int
    message: str
    kinds: Sequence[Kind] = ()  # the syntax errors that the library reports with this code


class ErrorTable:
    """A library's codes, indexed in the ways that its parser and its regerror need."""

    def __init__(self, *codes: ErrorCode) -> None:
        self.number_of = {kind: code.number for code in codes for kind in code.kinds}
        self.message_of = {kind: code.message for code in codes for kind in code.kinds}
        self.by_number = {code.number: code.message for code in codes}


_TOO_LARGE = [Kind.TOO_BIG, Kind.TOO_DEEP, Kind.TOO_MANY_GROUPS]
_UNBALANCED = [Kind.UNMATCHED_OPEN, Kind.UNMATCHED_CLOSE]
_BAD_COUNTS = [Kind.BAD_INTERVAL, Kind.REVERSED_COUNTS]
_BAD_REPEAT = [Kind.FOLLOWS_NOTHING, Kind.NESTED]

POSIX_CODES = ErrorTable(
    ErrorCode(0, "no errors detected"),
    ErrorCode(1, "regexec() failed to match"),
    ErrorCode(2, "invalid regular expression", [Kind.UNSUPPORTED]),
    ErrorCode(3, "invalid collating element", [Kind.BAD_COLLATION]),
    ErrorCode(4, "invalid character class", [Kind.BAD_CLASS]),
    ErrorCode(5, "trailing backslash (\\)", [Kind.TRAILING_BACKSLASH]),
    ErrorCode(6, "invalid backreference number", [Kind.BAD_REFERENCE]),
    ErrorCode(7, "brackets ([ ]) not balanced", [Kind.UNMATCHED_BRACKET]),
    ErrorCode(8, "parentheses not balanced", [*_UNBALANCED, Kind.STRAY_BRACE]),
    ErrorCode(9, "braces not balanced", [Kind.NO_BRACE]),
    ErrorCode(10, "invalid repetition count(s)", [*_BAD_COUNTS, Kind.BIG_COUNT]),
    ErrorCode(11, "invalid character range", [Kind.BAD_RANGE]),
    ErrorCode(12, "out of memory", _TOO_LARGE),
    ErrorCode(13, "repetition-operator operand invalid", _BAD_REPEAT),
    ErrorCode(14, "empty (sub)expression", [Kind.EMPTY]),
    ErrorCode(15, '"can\'t happen" -- you found a bug'),
    ErrorCode(16, "invalid argument to regex routine"),
)

GLIBC_CODES = ErrorTable(
    ErrorCode(0, "Success"),
    ErrorCode(1, "No match"),
    ErrorCode(2, "Invalid regular expression", [Kind.UNSUPPORTED, Kind.LAST_BRACKET]),
    ErrorCode(3, "Invalid collation character", [Kind.BAD_COLLATION]),
    ErrorCode(4, "Invalid character class name", [Kind.BAD_CLASS]),
    ErrorCode(5, "Trailing backslash", [Kind.TRAILING_BACKSLASH]),
    ErrorCode(6, "Invalid back reference", [Kind.BAD_REFERENCE]),
    ErrorCode(7, "Unmatched [, [^, [:, [., or [=", [Kind.UNMATCHED_BRACKET]),
    ErrorCode(8, "Unmatched ( or \\(", [*_UNBALANCED, Kind.STRAY_BRACE]),
    ErrorCode(9, "Unmatched \\{", [Kind.NO_BRACE]),
    ErrorCode(10, "Invalid content of \\{\\}", _BAD_COUNTS),
    ErrorCode(11, "Invalid range end", [Kind.BAD_RANGE]),
    ErrorCode(12, "Memory exhausted"),
    ErrorCode(13, "Invalid preceding regular expression", _BAD_REPEAT),
    ErrorCode(14, "Premature end of regular expression"),
    ErrorCode(15, "Regular expression too big", [*_TOO_LARGE, Kind.BIG_COUNT]),
    ErrorCode(16, "Unmatched ) or \\)"),
)

SYSV_CODES = ErrorTable(
    ErrorCode(11, "range endpoint too large", [Kind.BIG_COUNT]),
    ErrorCode(16, "bad number", [Kind.BAD_INTERVAL]),
    ErrorCode(16, "\\{ \\} must follow one character or set", [Kind.MISPLACED_INTERVAL]),
    ErrorCode(25, "\\digit out of range", [Kind.BAD_REFERENCE]),
    ErrorCode(
        36,
        "illegal or missing delimiter",
        [Kind.NO_DELIMITER, Kind.TRAILING_BACKSLASH, Kind.ESCAPED_NEWLINE, Kind.UNSUPPORTED],
    ),
    ErrorCode(41, "no remembered search string", [Kind.EMPTY]),
    ErrorCode(42, "\\( \\) imbalance", _UNBALANCED),
    ErrorCode(43, "too many \\(", [Kind.TOO_MANY_GROUPS]),
    ErrorCode(44, "more than 2 numbers given in \\{ \\}", [Kind.THIRD_COUNT]),
    ErrorCode(45, "} expected after \\", [Kind.NO_BRACE]),
    ErrorCode(46, "first number exceeds second in \\{ \\}", [Kind.REVERSED_COUNTS]),
    ErrorCode(49, "[ ] imbalance", [Kind.UNMATCHED_BRACKET]),
    ErrorCode(50, "regular expression overflow", [Kind.TOO_BIG, Kind.TOO_DEEP]),
)
