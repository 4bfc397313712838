"""POSIX's rule for groups, by listing every parse and picking the best. It knows no shortcut."""

from compat._syntax import tree
from compat._syntax.tree import Alternation, Concat, Group, Repeat
from support import model

# Ranks of what a repetition does next. A turn ranks by its end, which is never negative.
STOP, LAST_HOPE = -1, -2


def parses(node, text, pos, groups):
    """Each is (end, rank, groups). Of two with one end, the higher rank is the better."""
    match node:
        case Group(number=number, body=body):
            inner = {part.number for part in tree.walk(body) if isinstance(part, Group)}
            kept = {n: span for n, span in groups.items() if n not in inner}
            for end, rank, found in parses(body, text, pos, kept):
                yield end, rank, {**found, number: (pos, end)}
        case Alternation(branches=branches):
            for index, branch in enumerate(branches):
                for end, rank, found in parses(branch, text, pos, groups):
                    yield end, (-index, rank), found
        case Concat(pieces=[first, *rest]):
            for middle, rank, found in _best(parses(first, text, pos, groups)):
                for end, later, last in parses(Concat(rest), text, middle, found):
                    yield end, (middle, rank, later), last
        case Repeat():
            yield from _turns(node, text, pos, groups, 0)
        case _:
            yield from ((end, (), found) for end, found in model.ways(node, text, pos, groups))


def _turns(node, text, pos, groups, done):
    if done >= node.least:
        yield pos, (STOP,), groups
    if done == node.most:
        return
    for middle, rank, found in _best(parses(node.body, text, pos, groups)):
        if middle > pos or done < node.least:
            for end, later, last in _best(_turns(node, text, middle, found, done + 1)):
                yield end, (middle, rank, later), last
        else:  # An empty turn is the only one, or the last, for a back-reference's sake.
            yield pos, (LAST_HOPE if done else pos, rank), found


def _best(found):
    """Drop each parse that another with the same end and groups outranks, to keep the time down."""
    best = {}
    for end, rank, groups in found:
        key = end, *sorted(groups.items())
        if key not in best or rank > best[key][1]:
            best[key] = end, rank, groups
    return best.values()


def match(root, text, floor=0):
    """The span of each group that took part, by its number. Or None."""
    for start in range(floor, len(text) + 1):
        if found := [*parses(root, text, start, {})]:
            end, _, groups = max(found, key=lambda parse: parse[:2])
            return {0: (start, end), **groups}
    return None
