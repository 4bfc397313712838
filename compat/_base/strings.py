"""C's string conventions: a string ends at its first NUL, and is either text or bytes.

Inside the package, bytes are represented as the `str` with the same code points (Latin-1).
"""

import sys
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeGuard

if TYPE_CHECKING:
    from typing_extensions import Buffer as Buffer
    from typing_extensions import TypeVar

    # With the default, a bare `Regexp` is still a complete annotation.
    AnyString = TypeVar("AnyString", bound=str | bytes, default=Any)
else:
    from typing import TypeVar

    Buffer = bytes | bytearray | memoryview
    AnyString = TypeVar("AnyString", bound=str | bytes)

String: TypeAlias = str | Buffer
Kind: TypeAlias = type[str] | type[bytes]

# As in typeshed: a result that can be None, but that type checkers do not force callers to check.
MaybeNone: TypeAlias = Any

NO_END = sys.maxsize  # an offset beyond every string
PIECE = 1 << 18  # characters to process at a time, so that other threads can run in between


class CString(NamedTuple):
    """A string argument, read up to its first NUL, with its original type."""

    text: str
    kind: Kind

    @property
    def value(self) -> str | bytes:
        """Return the text as its original type, str or bytes."""
        return as_kind(self.text, self.kind)

    @property
    def only_for(self) -> Kind | None:
        """Return the only string type that this can be used with, or None if it is ASCII."""
        return None if self.text.isascii() else self.kind

    def text_for(self, kind: Kind, role: str) -> str:
        """Return the text, or raise TypeError if it cannot be used with strings of type `kind`."""
        check_kind(self.only_for, kind, role)
        return self.text


def kind_of(string: String) -> Kind:
    return str if _is_str(string) else bytes


def read(string: String, role: str) -> CString:
    """Read an argument up to its first NUL. `role` names the argument in a TypeError."""
    if type(string) is str and "\0" not in string:
        return CString(string, str)
    return CString(read_part(string, 0, NO_END, role)[0], kind_of(string))


def up_to_nul(string: String, role: str) -> str | bytes:
    """Return `read(string, role).value`, with a fast path for a str or bytes without a NUL."""
    if (type(string) is str and "\0" not in string) or (type(string) is bytes and 0 not in string):
        return string
    return read(string, role).value


def read_part(string: String, start: int, size: int, role: str) -> tuple[str, bool]:
    """Return up to `size` characters from `start`, and whether the string ends after them."""
    stop = start + size
    if (
        (type(string) is str or type(string) is bytes)
        and 0 <= start <= (length := len(string))
        and (size <= PIECE or length - start <= PIECE)
    ):
        part = string[start:stop]
        text, has_nul, _ = (part if isinstance(part, str) else part.decode("latin-1")).partition(
            "\0"
        )
        return text, bool(has_nul) or stop >= length
    pieces, step = [], 1 << 12
    while True:
        piece, length = _slice(string, start, start := min(stop, start + step), role)
        piece, has_nul, _ = piece.partition("\0")
        pieces.append(piece)
        if has_nul or start >= length or start == stop:
            return "".join(pieces), bool(has_nul) or start >= length
        step = min(4 * step, PIECE)


def read_counted(string: String, start: int, stop: int, role: str) -> str:
    """Return the characters from `start` to `stop`, including any NULs."""
    return _slice(string, start, stop, role)[0]


def length_of(string: String, role: str) -> int:
    """Return the length of the whole object, including any NULs."""
    return (
        len(string)
        if type(string) is str or type(string) is bytes
        else _slice(string, 0, 0, role)[1]
    )


def _slice(string: String, start: int, stop: int, role: str) -> tuple[str, int]:
    """Return a slice as text, and the string's length.

    Like the C extension, this ignores any methods that a subclass overrides.
    """
    if _is_str(string):
        text, length = str.__getitem__(string, slice(start, stop)), str.__len__(string)
    else:
        with byte_view(string, role) as view:
            text, length = str(view[start:stop], "latin-1"), len(view)
    check_start(start, length)
    return text, length


def check_start(start: int, length: int) -> None:
    if not 0 <= start <= length:
        raise ValueError(f"start {start} is outside the string, of length {length}")


def _is_str(string: object) -> TypeGuard[str]:
    return issubclass(type(string), str)  # isinstance would trust a spoofed __class__


def byte_view(string: String, role: str) -> memoryview:
    """Return a flat view of a bytes-like argument, without copying it."""
    try:
        view = memoryview(string)  # type: ignore[arg-type]
    except TypeError:
        raise TypeError(
            f"the {role} must be str or bytes-like, not {type(string).__name__}"
        ) from None
    with view:
        if not view.nbytes:
            return memoryview(b"")
        if not view.c_contiguous:
            raise TypeError(f"the {role} must be contiguous in memory; copy it with bytes()")
        return view.cast("B")


def as_kind(text: str, kind: Kind) -> str | bytes:
    return text if kind is str else text.encode("latin-1")


def check_kind(only_for: Kind | None, kind: Kind, role: str) -> None:
    if only_for is not None and only_for is not kind:
        raise TypeError(
            f"cannot use a non-ASCII {only_for.__name__} {role} with {kind.__name__}: "
            "the encoding is unknown, so encode or decode one of them"
        )
