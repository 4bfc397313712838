"""Lay out a syntax tree as Spencer's regcomp did. This program is never executed.

It exists for what a C program could observe: the "too big" size limit, the fields of the struct,
and regdump's listing. A node is an opcode, a two-byte link to the next node, and for some opcodes a
NUL-terminated string. Every character counts as one byte, even above U+00FF.
"""

from collections.abc import Iterator
from typing import NamedTuple

from compat._syntax import tree
from compat._syntax.sizes import V8_TOO_BIG
from compat._syntax.tree import Assertion, Backref, CharSet, Group, Literal, Node, Range, Repeat

_MAGIC = 0o234
_HEADER = 3

_OPCODES = {
    "END": 0,
    "BOL": 1,
    "EOL": 2,
    "ANY": 3,
    "ANYOF": 4,
    "ANYBUT": 5,
    "BRANCH": 6,
    "BACK": 7,
    "EXACTLY": 8,
    "NOTHING": 9,
    "STAR": 10,
    "PLUS": 11,
    "WORDA": 12,
    "WORDZ": 13,
}
_NO_OPCODE = ""  # for operators that only an altered copy has
_OPEN = 20  # OPENn is _OPEN + n, and CLOSEn is _OPEN + NSUBEXP + n.
_ASSERTIONS = {
    tree.TEXT_START: "BOL",
    tree.TEXT_END: "EOL",
    tree.WORD_START: "WORDA",
    tree.NO_WORD_NEXT: "WORDZ",
}


class Hints(NamedTuple):
    """The original's optimization fields: regstart, reganch and regmust."""

    start: str
    anchored: bool
    must: str | None


class _Cell(NamedTuple):
    address: int
    opcode: str
    link: int  # the address of the next node, or 0
    operand: str = ""


def fits(root: Node) -> bool:
    """Return whether the program is small enough for the original to accept."""
    return 1 + _choice_size(root) + _HEADER < V8_TOO_BIG


def hints(root: Node) -> Hints:
    branch, *others = tree.branches_of(root)
    pieces = tree.pieces_of(branch)
    if others or not pieces:
        return Hints("", False, None)
    first = pieces[0]
    literals = [piece.text for piece in pieces if isinstance(piece, Literal)]
    # A tie goes to the later literal, since regstart already tests the first.
    must = max(reversed(literals), key=len, default=None) if _starts_with_optional(branch) else None
    return Hints(
        first.text[0] if isinstance(first, Literal) else "", first is tree.TEXT_START, must
    )


def program(root: Node, nsubexp: int) -> bytes:
    opcodes = _OPCODES.copy()
    for number in range(1, nsubexp):
        opcodes |= {f"OPEN{number}": _OPEN + number, f"CLOSE{number}": _OPEN + nsubexp + number}
    code = bytearray([_MAGIC])
    for cell in _cells(root):
        code.append(opcodes.get(cell.opcode, _OPCODES["NOTHING"]))
        code += (cell.link and abs(cell.link - cell.address)).to_bytes(2, "big")
        if cell.operand:
            code += cell.operand.encode("latin-1", "replace") + b"\0"
    return bytes(code)


def listing(root: Node) -> str:
    lines = [f"{at:2}:{opcode}({link}){operand}\n" for at, opcode, link, operand in _cells(root)]
    start, anchored, must = hints(root)
    if start:
        lines.append(f"start `{start}' ")
    if anchored:
        lines.append("anchored ")
    if must:
        lines.append(f'must have "{must}"')
    return "".join(lines) + "\n"


def _starts_with_optional(branch: Node) -> bool:
    """Return whether the branch starts with x* or x?. Only then did the original set regmust."""
    for first in tree.pieces_of(branch)[:1]:
        if isinstance(first, Group):
            return any(map(_starts_with_optional, tree.branches_of(first.body)))
        return isinstance(first, Repeat) and first.least == 0
    return False


def _leaf(node: Node) -> tuple[str, str]:
    """Return the opcode and operand of a node that has no children."""
    if isinstance(node, Literal):
        return "EXACTLY", node.text
    if isinstance(node, Assertion):
        return _ASSERTIONS.get(node, _NO_OPCODE), ""
    if not isinstance(node, CharSet):
        return _NO_OPCODE, ""
    if not node.listed:
        return "ANY", ""
    return "ANYBUT" if node.negated else "ANYOF", "".join(map(_expand_range, node.listed))


def _expand_range(members: Range) -> str:
    """Return every character of a range, but abbreviate the part above U+00FF, so that it fits."""
    low, high = members
    last_listed = min(high, max(low, 0xFF))
    listed = "".join(map(chr, range(low, last_listed + 1)))
    return listed if last_listed == high else f"{listed}-{chr(high)}"


def _has_own_opcode(node: Repeat) -> bool:
    return node.most is None and not isinstance(node.body, Group)


def _choice_size(node: Node) -> int:
    return sum(map(_branch_size, tree.branches_of(node)))


def _branch_size(branch: Node) -> int:
    return _HEADER + (sum(map(_piece_size, tree.pieces_of(branch))) or _HEADER)


def _piece_size(node: Node) -> int:
    if isinstance(node, Group):
        return _choice_size(node.body) + 2 * _HEADER
    if isinstance(node, Repeat):
        added = 1 if _has_own_opcode(node) else 4 if node.most is None else 3
        return _piece_size(node.body) + added * _HEADER
    operand = _leaf(node)[1]
    return _HEADER + (len(operand) + 1 if operand else 0)


def _has_no_opcode(node: Node) -> bool:
    if isinstance(node, Repeat):
        return (node.least, node.most) not in ((0, None), (1, None), (0, 1))
    return isinstance(node, (Assertion, Backref)) and node not in _ASSERTIONS


def _cells(root: Node) -> Iterator[_Cell]:
    if any(map(_has_no_opcode, tree.walk(root))):
        raise ValueError("Spencer's program has no opcode for an operator in this pattern")
    yield from _choice(root, 1)
    yield _Cell(1 + _choice_size(root), "END", 0)


def _choice(node: Node, at: int) -> Iterator[_Cell]:
    """Yield an alternation's nodes.

    Each BRANCH links to the next one, and its last piece links to whatever follows the alternation.
    """
    end = at + _choice_size(node)
    for branch in tree.branches_of(node):
        branch_end = at + _branch_size(branch)
        yield _Cell(at, "BRANCH", branch_end)
        at += _HEADER
        pieces = tree.pieces_of(branch)
        if not pieces:
            yield _Cell(at, "NOTHING", end)
        for piece in pieces:
            piece_end = at + _piece_size(piece)
            yield from _piece(piece, at, end if piece_end == branch_end else piece_end)
            at = piece_end
        at = branch_end


def _piece(node: Node, at: int, link: int) -> Iterator[_Cell]:
    if isinstance(node, Group):
        yield _Cell(at, f"OPEN{node.number}", at + _HEADER)
        yield from _choice(node.body, at + _HEADER)
        yield _Cell(at + _piece_size(node) - _HEADER, f"CLOSE{node.number}", link)
    elif not isinstance(node, Repeat):
        opcode, operand = _leaf(node)
        yield _Cell(at, opcode, link, operand)
    elif _has_own_opcode(node):
        yield _Cell(at, "PLUS" if node.least else "STAR", link)
        yield from _piece(node.body, at + _HEADER, 0)
    else:
        yield from _repeat_as_choice(node, at, link)


def _repeat_as_choice(node: Repeat, at: int, link: int) -> Iterator[_Cell]:
    """Yield a repetition as branches: x? is (x|), x* is (x BACK|) and x+ is x(BACK|)."""
    nothing = at + _piece_size(node) - _HEADER
    way_out = nothing - _HEADER
    back = way_out - _HEADER
    if node.least:
        yield from _piece(node.body, at, back - _HEADER)
        yield _Cell(back - _HEADER, "BRANCH", way_out)
    else:
        yield _Cell(at, "BRANCH", way_out)
        yield from _piece(node.body, at + _HEADER, nothing if node.most else back)
    if node.most is None:
        yield _Cell(back, "BACK", at)
    yield _Cell(way_out, "BRANCH", nothing)
    yield _Cell(nothing, "NOTHING", link)
