"""The exceptions that callers see."""


class RegexpError(ValueError):
    """A pattern or an argument that the C library would have refused.

    `msg` is the library's own message. `pattern` and `pos` locate the fault, or are None
    when it does not lie in a pattern.
    """

    __module__ = "compat"

    def __init__(
        self, msg: str, pattern: str | bytes | None = None, pos: int | None = None
    ) -> None:
        super().__init__(msg)
        self.msg = msg
        self.pattern = pattern
        self.pos = pos

    def __str__(self) -> str:
        return self.msg if self.pos is None else f"{self.msg} at position {self.pos}"


class MatchLimitError(RuntimeError):
    """Matching back-references took more work or memory than `set_match_limits` allows."""

    __module__ = "compat"
