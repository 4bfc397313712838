"""Recognise a packed file by its first bytes or its name, and say how to unpack it."""

import re
import shlex

# It says that it is one, and it writes a file from a here-document.
_SHELL_ARCHIVE = (
    rb"(?ms)(?=.*?(?i:^(#|:|echo)[^\n]{,80}\b(shar|shell archive|to (unpack|unbundle))\b"
    rb"|^\W*cut here|s/\^\S//[^\n]{,200}<<|<<[^\n]{,200}s/\^\S//))"
    rb".*?^[ \t]*(?:sed|cat)\b(?=[^\n]{0,200}<<)[^\n]{0,200}(?<![>2])>\s*['\"]?[\w.]"
)
# What it is, how it opens, how its name ends, and the command.
_PACKINGS = (
    ("a tar archive", rb"(?s).{257}ustar", r"\.(tar(\.\w+)?|t[agx]z|tbz2?)", "tar -xf {}"),
    ("compressed", rb"\x1f[\x8b\x9d\x1e\xa0]", "", "gzip -dc < {} > {unpacked}"),
    ("compressed", rb"BZh[1-9]1AY", "", "bzip2 -dc < {} > {unpacked}"),
    ("compressed", rb"\xfd7zXZ\0", "", "xz -dc < {} > {unpacked}"),
    ("a zip archive", rb"PK\x03\x04", "", "unzip {}"),
    ("an archive", rb"07070[127]|7z\xbc\xaf|Rar!|..-lh.-", r"\.(cpio|iso|cab)", "bsdtar -xf {}"),
    ("an archive", rb"ZOO \d", r"\.(arc|arj|zoo)", "unar {}"),
    ("an RCS file", rb"head\s+[\d.]*;\s+(?:branch|access)", ",v", "co {}"),
    ("an SCCS file", rb"\x01h\d{5}\n", "", "sccs get {}"),
    ("a shell archive", _SHELL_ARCHIVE, r"\.shar", "unshar {}"),
    ("uuencoded", rb"(?ms).*?^begin [0-7]{3,4} [^\n]+\nM[ -`]{60}", r"\.uue?", "uudecode {}"),
)


def how_to_unpack(path: str, head: bytes) -> str | None:
    for what, opening, ending, command in _PACKINGS:
        if re.match(opening, head) or (ending and re.search(f"(?i){ending}$", path)):
            stem = re.sub(r"(?i)\.(gz|z|bz2|xz)$", "", path)
            unpacked = stem if stem != path else re.sub(r"(\.\w+)?$", r".unpacked\1", path, count=1)
            safe = [shlex.quote(as_operand(name)) for name in (path, unpacked)]
            warning = " (which runs it, so read it first)" if command.startswith("unshar") else ""
            return f"{what}; unpack it{warning} with: {command.format(safe[0], unpacked=safe[1])}"
    return None


def as_operand(path: str) -> str:
    """Return the path in a form that no command takes for an option."""
    return f"./{path}" if path.startswith("-") else path
