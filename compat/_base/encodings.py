"""Read a text file's byte order mark."""

import codecs

# UTF-32's byte order marks come first, because one of them starts with a UTF-16 mark.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


def marked_encoding(head: bytes) -> str:
    """Return the encoding whose mark a file starts with, or UTF-8 if it has none."""
    return next((encoding for mark, encoding in MARKS.items() if head.startswith(mark)), "utf-8")
