"""msgfilter RULES < LOG: label each message by the first rule that matches it.

A rule is a label, a tab and a pattern. The label "drop" discards the message. As in msgfilter.c,
each rule is compiled again for each message, which the cache makes nearly free.
"""

import sys
from collections.abc import Iterable

from compat import re_comp, re_exec


def read_rules(file: Iterable[str]) -> list[tuple[str, str]] | None:
    rules = []
    for rule in file:
        label, tab, pattern = rule.rstrip("\n").partition("\t")
        if label.startswith("#") or not tab:
            continue
        if (error := re_comp(pattern)) is not None:
            print(f"msgfilter: {pattern}: {error}", file=sys.stderr)
            return None
        rules.append((label, pattern))
    return rules


def classify(message: str, rules: list[tuple[str, str]]) -> str:
    for label, pattern in rules:
        re_comp(pattern)
        if re_exec(message) == 1:
            return label
    return "other"


def main(argv: list[str]) -> int:
    if len(argv) != 2:
        print("usage: msgfilter RULES < LOG", file=sys.stderr)
        return 2
    try:
        with open(argv[1]) as file:
            rules = read_rules(file)
    except OSError as error:
        print(f"{argv[1]}: {error.strerror}", file=sys.stderr)
        return 2
    if rules is None:
        return 2
    for line in sys.stdin:
        message = line.rstrip("\n")
        label = classify(message, rules)
        if label != "drop":
            print(f"{label}: {message}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv))
