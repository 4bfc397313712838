"""The C locale's names for use in bracket expressions: classes, and single characters."""

from compat._syntax import tree
from compat._syntax.tree import Ranges


def _ranges(*pairs: str) -> Ranges:
    return tuple(tree.between(pair[0], pair[-1]) for pair in pairs)


CLASSES = {
    "alnum": _ranges("09", "AZ", "az"),
    "alpha": _ranges("AZ", "az"),
    "blank": _ranges("\t", " "),
    "cntrl": _ranges("\0\x1f", "\x7f"),
    "digit": _ranges("09"),
    "graph": _ranges("!~"),
    "lower": _ranges("az"),
    "print": _ranges(" ~"),
    "punct": _ranges("!/", ":@", "[`", "{~"),
    "space": tree.SPACE_CHARS,
    "upper": _ranges("AZ"),
    "xdigit": _ranges("09", "AF", "af"),
}

# The standard's names for consecutive characters, starting at each key. A slash separates synonyms.
_NAMES_FROM = {
    "\0": "NUL SOH STX ETX EOT ENQ ACK BEL/alert BS/backspace HT/tab LF/newline VT/vertical-tab "
    "FF/form-feed CR/carriage-return SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC "
    "IS4/FS IS3/GS IS2/RS IS1/US",
    " ": "space exclamation-mark quotation-mark number-sign dollar-sign percent-sign ampersand "
    "apostrophe left-parenthesis right-parenthesis asterisk plus-sign comma hyphen/hyphen-minus "
    "period/full-stop slash/solidus",
    "0": "zero one two three four five six seven eight nine",
    ":": "colon semicolon less-than-sign equals-sign greater-than-sign question-mark commercial-at",
    "[": "left-square-bracket backslash/reverse-solidus right-square-bracket "
    "circumflex/circumflex-accent underscore/low-line grave-accent",
    "{": "left-brace/left-curly-bracket vertical-line right-brace/right-curly-bracket tilde DEL",
}
CHARACTERS = {
    name: chr(code)
    for first, names in _NAMES_FROM.items()
    for code, synonyms in enumerate(names.split(), ord(first))
    for name in synonyms.split("/")
}
