"""The corpus, and the patterns for each workload."""

import random
import re
import string
import sysconfig
import zlib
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
DENSE = ["[A-Za-z0-9_]+", "[^\n]+", '"[^"]*"']
SUBSTITUTIONS = {
    "([a-z_]+) = ([a-z_0-9]+)": r"\2 = \1",
    "([a-z]+) ([a-z]+)": r"\2 \1",
    "^( *)([^ ]+)": r"\1<\2>",
    "([0-9]+)": r"#\1",
    "self": "this",
}
# A pattern, and the layout of the records that it reads: W is a word, and N a number.
RECORDS = {
    "^([^:]*):([^:]*):([0-9]+):([0-9]+):([^:]*):([^:]*):(.*)$": "W:x:N:N:W W:/home/W:/bin/W",
    "^" + " +".join(["([^ ]+)"] * 8) + " +(.*)$": "-rw-r--r-- N W  W   N W N N:N W.W",
    r'^([0-9.]+) ([^ ]+) \[([^]]*)\] "(GET|POST) ([^"]*)" ([0-9]+)': 'N.N.N W [N/W] "GET /W/W" N',
    "^(.*);(.*);(.*);(.*)$": "W W;N;W W W;/W/W",
    "([a-z]+)=([0-9]+), *([a-z]+)=([0-9]+)": "W: W=N, W=N",
}
GREEDY_RECORDS = {
    "^(.*);(.*);(.*)$": "W W;N;W W W",
    r"(.*)/(.*)\.html": "/W/W/W.html",
    "^(.*) (.*)$": "W W W W",
    "(.*)=(.*)": "W=W W",
    "^(.*):([0-9]+): (.*)$": "W/W.c:N: W W W W",
}
# A pattern, a text to repeat, and an ending. A backtracker takes more than linear time on these.
AWKWARD_LINES = [
    (".*[0-9]", "the quick brown fox ", ""),
    ("[a-z]+[0-9]", "a", ""),
    ("([a-z_][a-z_0-9]*)=", "a", " a="),
    ("a.*b.*[0-9]", "ab", ""),
    ("^(.*);(.*);(.*)[0-9]$", "a;", ""),
    ("^(.*) +([0-9]+)", "a ", ""),
    ("(.*)/(.*)[.]html", "a/", ".htm"),
]
# These patterns are ambiguous, so their groups need POSIX submatching.
AMBIGUOUS = {
    '^("[^"]*"|[^,]*),("[^"]*"|[^,]*),(.*)$': '"W, W",W N,W W,N',
    "^(.*)(ing|tion|s)?( +[a-z]*)*$": "W W W W W",
    "(([a-z]+|[a-z]+[0-9]+)/?)+": "/W/WN/W/W",
    "^([a-z]*|[a-z]*=[0-9]*)(=?[0-9]*;?)(.*)": "W=N;W W W",
    "(-|--)([a-z]+|[a-z]+-[a-z]+)=?(.*)": "W -W-W=N W",
}
# These mean the same in Yigit's library and in System V's.
ED_PATTERNS = ["exception", "^ *def [a-z_]*(", "[A-Z][a-z]*Error", r"\([a-z_][a-z_]*\) = ", "[a-z]"]
ED_SUBSTITUTIONS = {r"\([a-z_]+\) = \([a-z_0-9]+\)": r"\2 = \1", r"^\( *\)\([^ ]+\)": r"\1<\2>"}
REGCMP_PATTERNS = [
    "exception",
    "[0-9]{2,4}",
    r"(self\.)+[a-z_]+\(",
    "([a-z_]+)$0 = ([a-z_0-9]+)$1",
    "^( *)$0([^ ]+)$1",
]
RARE = "Deprecated since"
LIST_SIZES = 10, 100, 1000
LIST_TEXT = 100_000  # characters


def in_cyrillic(text: str) -> str:
    """Return the text with each letter mapped to a Cyrillic one, which keeps their frequencies."""
    letters = [*range(0x430, 0x430 + 26), *range(0x410, 0x410 + 26)]
    return _in_ascii(text).translate(
        dict(zip(map(ord, string.ascii_letters), letters, strict=True))
    )


def in_chinese(text: str) -> str:
    """Return the text with one of 4,000 Chinese characters for every two letters, and no spaces."""

    def write(word: re.Match[str]) -> str:
        ends = range(2, len(word[0]) + 2, 2)
        return "".join(chr(0x4E00 + 5 * (zlib.crc32(word[0][:n].encode()) % 4000)) for n in ends)

    return re.sub("[A-Za-z]+", write, _in_ascii(text)).replace(" ", "")


def _in_ascii(text: str) -> str:
    return text.encode("ascii", "replace").decode()


# The last has an emoji, which makes Python store four bytes per character.
SCRIPTS = {
    "Latin": _in_ascii,
    "Cyrillic": in_cyrillic,
    "Chinese": in_chinese,
    "emoji": lambda text: _in_ascii(text).replace("=", "\N{SNAKE}"),
}


def word_list(text: str, script: str, size: int) -> list[str]:
    found = sorted(set(re.findall(r"[^\W\d_]{3}" if script == "Chinese" else r"\w{5,12}", text)))
    return random.Random(size).sample(found, min(size, len(found)))


def records(text: str, layout: str) -> list[str]:
    rng, words = random.Random(0), re.findall("[a-z]+", text) or ["word"]

    def fill(mark: re.Match[str]) -> str:
        return rng.choice(words) if mark[0] == "W" else str(rng.randrange(5000))

    return [re.sub("[WN]", fill, layout) for _ in range(min(len(words), 10_000))]


def standard_text() -> str:
    """Return a corpus of prose and source code from Python's standard library."""
    stdlib = Path(sysconfig.get_path("stdlib"))
    code = [(stdlib / f"{name}.py").read_text(encoding="utf-8") for name in SOURCES]
    return "".join([*topics.values(), *code])
