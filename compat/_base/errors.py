"""The exceptions that callers see."""

import sys
import warnings

_SHOWN = 60  # characters of a long pattern, on either side of the fault


class RegexpError(ValueError):
    """A pattern or an argument that the C library would have refused.

    `msg` is the library's own message. `pattern` and `pos` locate the fault, or are None
    when it does not lie in a pattern. `code` is the number that System V gave to ERROR, or None.
    """

    __module__ = "compat"

    def __init__(
        self,
        msg: str,
        pattern: str | bytes | None = None,
        pos: int | None = None,
        *,
        code: int | None = None,
    ) -> None:
        super().__init__(msg)
        self.msg = msg
        self.pattern = pattern
        self.pos = pos
        self.code = code
        if isinstance(pattern, (str, bytes)):
            self._show_in_traceback(f"in the pattern {_excerpt(pattern, pos or 0)}")

    def __str__(self) -> str:
        return self.msg if self.pos is None else f"{self.msg} at position {self.pos}"

    def _show_in_traceback(self, note: str) -> None:
        if sys.version_info >= (3, 11):
            self.add_note(note)
        else:
            self.__cause__ = ValueError(note)


class MatchLimitError(RuntimeError):
    """Matching back-references took more work or memory than `set_match_limits` allows."""

    __module__ = "compat"


def warn_of_bad_pattern(error: RegexpError, stacklevel: int) -> None:
    """For the libraries that had no way to say what was wrong."""
    warnings.warn(f"bad pattern {error.pattern!r:.80}: {error}", RuntimeWarning, stacklevel + 1)


def check_type(value: object, kind: type, expected: str) -> None:
    """Two libraries can each have a class of one name, so the error may need the module's too."""
    if not isinstance(value, kind):
        given = type(value)
        owner = f"that of {given.__module__}" if given.__name__ == kind.__name__ else given.__name__
        raise TypeError(f"{expected}, not {owner}")


def _excerpt(pattern: str | bytes, pos: int) -> str:
    start, stop = max(pos - _SHOWN, 0), pos + _SHOWN
    if len(pattern) <= 4 * _SHOWN:
        return repr(pattern)
    before = "..." if start > 0 else ""
    after = "..." if stop < len(pattern) else ""
    return f"{before}{pattern[start:stop]!r}{after}"
