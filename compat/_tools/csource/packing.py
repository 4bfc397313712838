"""Recognise a compressed file or an archive, which must be unpacked before it can be read."""

import re

_ENDING = re.compile(r"(?i)(\.(tar(\.\w+)?|t[agx]z|tbz2?|cpio|iso|cab|arc|arj|zoo|shar|uue?)|,v)$")
_OPENINGS = (
    rb"\x1f[\x8b\x9d\x1e\xa0]|BZh[1-9]1AY|\xfd7zXZ\0",  # compressed
    rb".{257}ustar|PK\x03\x04|07070[127]|7z\xbc\xaf|Rar!|..-lh.-|ZOO \d",  # archives
    rb"head\s+[\d.]*;\s+(?:branch|access)|\x01h\d{5}\n",  # RCS and SCCS
    rb".*?^begin [0-7]{3,4} [^\n]+\nM[ -`]{60}",  # uuencoded
    # A shell archive says that it is one, and writes a file from a here-document.
    rb"(?=.*?(?i:^(#|:|echo)[^\n]{,80}\b(shar|shell archive|to (unpack|unbundle))\b"
    rb"|^\W*cut here|s/\^\S//[^\n]{,200}<<|<<[^\n]{,200}s/\^\S//))"
    rb".*?^[ \t]*(?:sed|cat)\b(?=[^\n]{0,200}<<)[^\n]{0,200}(?<![>2])>\s*['\"]?[\w.]",
)
_OPENING = re.compile(b"|".join(_OPENINGS), re.MULTILINE | re.DOTALL)


def is_packed(name: str, head: bytes) -> bool:
    """Return whether a file is packed, given its name and its first bytes."""
    return bool(_ENDING.search(name) or _OPENING.match(head))
