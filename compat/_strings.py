"""C's string conventions: a string ends at its first NUL, and is either text or bytes.

Inside the package, bytes travel as the `str` of the same code points (Latin-1).
"""

from typing import TYPE_CHECKING, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from mmap import mmap

String: TypeAlias = "str | bytes | bytearray | memoryview | mmap"
Kind: TypeAlias = type[str] | type[bytes]


class CString(NamedTuple):
    """An argument, read up to its NUL."""

    text: str
    kind: Kind

    @property
    def value(self) -> str | bytes:
        """The text as the kind of string that it came from."""
        return as_kind(self.text, self.kind)

    @property
    def only_for(self) -> Kind | None:
        """The one kind of string that this can meet, or None if it is ASCII and suits both."""
        return None if self.text.isascii() else self.kind

    def text_for(self, kind: Kind, role: str) -> str:
        """The text, checked for use on a string of the given kind."""
        check_kind(self.only_for, kind, role)
        return self.text


def read(string: String, role: str) -> CString:
    """Read a whole argument. `role` names it in the TypeError."""
    if isinstance(string, str):
        return CString(string.partition("\0")[0], str)
    with byte_view(string, role) as view:
        return CString(str(view, "latin-1").partition("\0")[0], bytes)


def up_to_nul(string: String, role: str) -> str | bytes:
    """The same as `read(string, role).value`, and quick for what is already a C string."""
    if (type(string) is str and "\0" not in string) or (type(string) is bytes and 0 not in string):
        return string
    return read(string, role).value


def byte_view(string: String, role: str) -> memoryview:
    """A flat view of a bytes-like argument, without a copy."""
    try:
        view = memoryview(string)  # type: ignore[arg-type]
    except TypeError:
        raise TypeError(
            f"the {role} must be str or bytes-like, not {type(string).__name__}"
        ) from None
    with view:
        if not view.c_contiguous:
            raise TypeError(f"the {role} must be contiguous in memory; copy it with bytes()")
        return view.cast("B") if view.nbytes else memoryview(b"")


def as_kind(text: str, kind: Kind) -> str | bytes:
    return text if kind is str else text.encode("latin-1")


def check_kind(only_for: Kind | None, kind: Kind, role: str) -> None:
    if only_for is not None and only_for is not kind:
        raise TypeError(
            f"cannot use a non-ASCII {only_for.__name__} {role} with {kind.__name__}: "
            "the encoding is unknown, so encode or decode one of them"
        )
