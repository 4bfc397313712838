"""Recognise a compressed file or an archive, which must be unpacked before it can be read."""

import re

_ENDING = re.compile(r"(?i)(\.(tar(\.\w+)?|t[agx]z|tbz2?|cpio|iso|cab|arc|arj|zoo|shar|uue?)|,v)$")
_OPENINGS = (
    rb"\x1f[\x8b\x9d\x1e\xa0]|BZh[1-9]1AY|\xfd7zXZ\0",  # compressed
    rb".{257}ustar|PK\x03\x04|07070[127]|7z\xbc\xaf|Rar!|..-lh.-|ZOO \d",  # archives
    rb"head\s+[\d.]*;\s+(?:branch|access)|\x01h\d{5}\n",  # RCS and SCCS
)
_OPENING = re.compile(b"|".join(_OPENINGS), re.DOTALL)
_UUENCODED = re.compile(rb"begin(?<![^\n]begin) [0-7]{3,4} [^\n]+\nM[ -`]{60}")
# A shell archive says that it is one, and writes a file from a here-document.
_SAYS_SHAR = re.compile(
    rb"(?im)^(#|:|echo).{,80}\b(shar|shell archive|to (unpack|unbundle))\b"
    rb"|^[^\w\n]*cut here|s/\^\S//.{,200}<<|<<.{,200}s/\^\S//"
)
_WRITES_A_FILE = re.compile(
    rb"(?m)^[ \t]*(?:sed|cat)\b(?=.{,200}<<).{,200}(?<![>2])>\s*['\"]?[\w.]"
)


def is_packed(name: str, head: bytes) -> bool:
    """Return whether a file is packed, given its name and its first bytes."""
    is_shar = b"<<" in head and _WRITES_A_FILE.search(head) and _SAYS_SHAR.search(head)
    return bool(is_shar or _ENDING.search(name) or _OPENING.match(head) or _UUENCODED.search(head))
