"""A reference for POSIX's submatch rule, which lists every parse and picks the best."""

from compat._syntax import tree
from compat._syntax.tree import Alternation, Concat, Group, Repeat
from support import model

# The ranks of a repetition's next action. An iteration's rank is its end, which is never negative.
STOP, LAST_RESORT = -1, -2


def parses(node, text, pos, groups):
    """Yield `(end, rank, groups)` for each parse. For equal ends, the higher rank wins."""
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
            yield from _iterations(node, text, pos, groups, 0)
        case _:
            yield from ((end, (), found) for end, found in model.ways(node, text, pos, groups))


def _iterations(node, text, pos, groups, done):
    if done >= node.least:
        yield pos, (STOP,), groups
    if done == node.most:
        return
    for middle, rank, found in _best(parses(node.body, text, pos, groups)):
        if middle > pos or done < node.least:
            for end, later, last in _best(_iterations(node, text, middle, found, done + 1)):
                yield end, (middle, rank, later), last
        else:  # An empty iteration must be the only one, or the last one for a back-reference.
            yield pos, (LAST_RESORT if done else pos, rank), found


def _best(found):
    """Return only the highest-ranked parse for each end and set of groups, to save time."""
    best = {}
    for end, rank, groups in found:
        key = end, *sorted(groups.items())
        if key not in best or rank > best[key][1]:
            best[key] = end, rank, groups
    return best.values()


def match(root, text, floor=0):
    """Return the POSIX match as a dict from group number to span, or None."""
    for start in range(floor, len(text) + 1):
        if found := [*parses(root, text, start, {})]:
            end, _, groups = max(found, key=lambda parse: parse[:2])
            return {0: (start, end), **groups}
    return None
