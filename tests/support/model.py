"""A reference matcher for syntax trees, written to be obviously correct rather than fast."""

import string

from compat._syntax import rewrite, tree
from compat._syntax.tree import (
    Alternation,
    Assertion,
    Backref,
    CharSet,
    Concat,
    Group,
    Literal,
    Repeat,
)

WORD = set(string.ascii_letters + string.digits + "_")
CUT = "\0"  # placed next to a text for REG_NOTBOL or REG_NOTEOL; no character class matches it
NO_ASSERTIONS = "\uffff"  # Every assertion fails before this character.

# Each takes the characters before and after the position, which are "" at the edges.
ASSERTIONS = {
    tree.TEXT_START: lambda before, after: not before,
    tree.TEXT_END: lambda before, after: not after,
    tree.NOT_TEXT_START: lambda before, after: before,
    tree.NOT_TEXT_END: lambda before, after: after,
    tree.LINE_START: lambda before, after: before in ("", "\n"),
    tree.LINE_END: lambda before, after: after in ("", "\n"),
    tree.PROPER_LINE_START: lambda before, after: not before or (before == "\n" and after),
    tree.WORD_START: lambda before, after: before not in WORD and after in WORD,
    tree.WORD_END: lambda before, after: before in WORD and after not in WORD,
    tree.WORD_BOUNDARY: lambda before, after: (before in WORD) != (after in WORD),
    tree.NOT_WORD_BOUNDARY: lambda before, after: (before in WORD) == (after in WORD),
    tree.NO_WORD_NEXT: lambda before, after: after not in WORD,
    tree.START_OR_WORD_START: lambda before, after: (
        not before or (before not in WORD and after in WORD)
    ),
    tree.ANY_TEXT_START: lambda before, after: before in ("", CUT),
    tree.ANY_TEXT_END: lambda before, after: after in ("", CUT),
    tree.SURE_WORD_START: lambda before, after: before not in {*WORD, CUT} and after in WORD,
    tree.SURE_WORD_END: lambda before, after: before in WORD and after not in {*WORD, CUT},
}


def ways(node, text, pos, groups):
    """Yield `(end, groups)` for every way that `node` matches at `pos`, in priority order."""
    match node:
        case Literal(text=literal):
            if text.startswith(literal, pos):
                yield pos + len(literal), groups
        case CharSet(listed=listed, negated=negated):
            char = text[pos : pos + 1].strip(CUT)
            if char and any(low <= ord(char) <= high for low, high in listed) != negated:
                yield pos + 1, groups
        case Assertion():
            before, after = text[:pos][-1:], text[pos : pos + 1]
            if after != NO_ASSERTIONS and ASSERTIONS[node](before, after):
                yield pos, groups
        case Backref(number=number):
            if number in groups:
                yield from ways(Literal(text[slice(*groups[number])]), text, pos, groups)
        case Group(number=number, body=body):
            for end, inner in ways(body, text, pos, groups):
                yield end, {**inner, number: (pos, end)}
        case Alternation(branches=branches):
            for branch in branches:
                yield from ways(branch, text, pos, groups)
        case Concat(pieces=[]):
            yield pos, groups
        case Concat(pieces=[first, *rest]):
            for end, inner in _distinct(ways(first, text, pos, groups)):
                yield from ways(Concat(rest), text, end, inner)
        case Repeat():
            yield from _repetitions(node, text, pos, groups, [])


def _repetitions(node, text, pos, groups, tried):
    body, least, most = node.body, node.least, node.most
    if (least, most, pos, groups) in tried:
        return  # A repeated state gives nothing new, and an empty body would loop for ever.
    tried.append((least, most, pos, groups))
    if most != 0:
        fewer = Repeat(body, max(least - 1, 0), most and most - 1)
        for end, inner in ways(body, text, pos, groups):
            yield from _repetitions(fewer, text, end, inner, tried)
    if least == 0:
        yield pos, groups


def _distinct(items):
    seen = []
    for item in items:
        if item not in seen:
            seen.append(item)
            yield item


def first_match(root, text, floor=0):
    """Return the leftmost-first match as a dict from group number to span, or None."""
    for start in range(floor, len(text) + 1):
        for end, groups in ways(root, text, start, {}):
            return {0: (start, end), **groups}
    return None


def longest_match(root, text, floor=0):
    """Return the span of the leftmost-longest match from `floor`, or None."""
    for start in range(floor, len(text) + 1):
        if ends := [end for end, _ in ways(root, text, start, {})]:
            return start, max(ends)
    return None


def _nested_to_the_left(node):
    """Write x{1,3} as glibc does: x(x?x)?."""
    if type(node) is not Repeat or node.most is None or node.most - node.least < 2:
        return node
    optional = Repeat(node.body, 0, 1)
    for _ in range(node.most - node.least - 1):
        optional = Repeat(Concat([optional, node.body]), 0, 1)
    return Concat([node.body] * node.least + [optional])


def first_path_to_the_longest(root, text, floor=0):
    """Return the match by glibc's rule, in the same form as `first_match`."""
    root = rewrite.each(root, _nested_to_the_left)
    if not (span := longest_match(root, text, floor)):
        return None
    paths = [groups for end, groups in ways(root, text, span[0], {}) if end == span[1]]
    without_last_assertion = [
        groups
        for end, groups in ways(root, text[: span[1]] + NO_ASSERTIONS, span[0], {})
        if end == span[1]
    ]
    return {0: span, **(without_last_assertion or paths)[0]}


def successive_matches(root, text):
    """Return the spans that AWK's gsub replaces: an empty match may not adjoin the previous one."""
    spans = []
    pos = 0
    while span := longest_match(root, text, pos):
        if not spans or span[1] != spans[-1][1]:
            spans.append(span)
        pos = max(span[1], span[0] + 1)
    return spans
