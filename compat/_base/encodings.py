"""Detect the encoding of a text file."""

import codecs

# UTF-32's byte order marks come first, because one of them starts with a UTF-16 mark.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


def guess_encoding(head: bytes) -> str:
    """Return the encoding that a file's first bytes suggest, or UTF-8 if they suggest no other."""
    for mark, encoding in MARKS.items():
        if head.startswith(mark):
            return encoding
    if 0 in head:
        # In UTF-16, NUL bytes are the high halves of most characters, or at least of the newlines.
        for encoding in "utf-16-le", "utf-16-be":
            text = head.decode(encoding, "ignore")
            mostly_narrow = 2 * len(text.encode("latin-1", "ignore")) > len(text)
            if "\0" not in text and (mostly_narrow or 0 < text.count("\n") == head.count(b"\n")):
                return encoding
    return "utf-8"
