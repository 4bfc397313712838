"""The text, and the patterns for each kind of work."""

import sysconfig
from pathlib import Path
from pydoc_data.topics import topics

SOURCES = ["argparse", "inspect", "tarfile", "typing", "zipimport"]

# Each is a dialect and a pattern. susv2 goes through re_exec, and v8 through regexec.
YES_OR_NO = [
    ("susv2", "exception"),
    ("susv2", "e"),
    ("susv2", "^ *def [a-z_]*("),
    ("susv2", r"[0-9]\{2,4\}"),
    ("susv2", "[A-Z][a-z]*Error"),
    ("susv2", "if .* is .*:$"),
    ("susv2", r"[aeiou]\{3\}"),
    ("v8", "^class "),
    ("v8", "import|return|raise|yield"),
    ("v8", "[a-z]+ing [a-z]+"),
    ("v8", r"self\.[a-z_]+\("),
    ("v8", '"[^"]*"'),
    ("v8", "^[ \t]*(#.*)?$"),
    ("v8", "(a|e|i|o|u)[a-z]*(tion|ment)s?"),
]
TWO_GROUPS = [
    "([a-z_]+) = ([a-z_0-9]+)",
    r"def ([a-z_]+)\(([^)]*)",
    '"([a-z]+)" ([a-z]+)',
    "([A-Z][a-z]+) (is|are|was)",
    "([a-z]+) ([a-z]+)",
    "^( *)(.*)$",
    "^([^ ]*) *([^ ]*)",
    "(.*)([,.:]|$)",
]
SPARSE = ["deprecated", "[0-9]+\\.[0-9]+", "[A-Z][a-z]+Error", "lambda|global|assert", "__[a-z]+__"]
IN_TURN = [
    ["error", "^def ", "[0-9][0-9]*"],
    ["^ *#", "return .*,", "[A-Z][A-Z_]* =", "the [a-z]* of", "):$"],
]
BACK_REFERENCES = [
    r"^\(.*\)\1$",
    r"\([a-z]\)\1",
    r" \([a-z][a-z]*\) \1 ",
    r"""\(["']\)[a-z]*\1""",
    r"\([a-z_][a-z_]*\) = \1",
    r"\(.\)\(.\)\2\1",
]
GSUB = ["the", "[0-9]+", "[a-z]+", "[ \t]+", "self|cls"]
SPLIT = ["[ \t]+", "\n", "[,;:] *", "[^a-zA-Z]+"]


def standard_text() -> str:
    """Prose and source code that come with Python."""
    stdlib = Path(sysconfig.get_path("stdlib"))
    code = [(stdlib / f"{name}.py").read_text(encoding="utf-8") for name in SOURCES]
    return "".join([*topics.values(), *code])
