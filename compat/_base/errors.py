"""The public exceptions."""

import sys
import warnings

_SHOWN = 60  # characters of a long pattern to show on each side of the error


class RegexpError(ValueError):
    """The C library would have rejected this pattern or argument.

    `msg` is the library's own message. `pattern` and `pos` locate the error, or are None if it is
    not in a pattern. `code` is the number that System V passed to ERROR, or None.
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
    """Issue a RuntimeWarning for a bad pattern, for libraries that cannot report the reason."""
    warnings.warn(f"bad pattern {error.pattern!r:.80}: {error}", RuntimeWarning, stacklevel + 1)


def check_type(value: object, kind: type, expected: str) -> None:
    """Raise TypeError unless `value` is an instance of `kind`.

    Two libraries can have classes of the same name, so the message then names the module instead.
    """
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
