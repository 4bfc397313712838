"""Choose how to find a tree's match and its groups, by the quickest way that is right."""

from __future__ import annotations

from typing import TYPE_CHECKING

from compat._engine.compiler import compile_tree
from compat._engine.program import Program
from compat._syntax.tree import Matching, Node

if TYPE_CHECKING:
    from compat._engine.references import ReferenceDivider


def plan(root: Node, matching: Matching) -> tuple[Program, ReferenceDivider | None]:
    """The program, and a divider if back-references keep it from finding POSIX's groups."""
    if not matching.longest:
        if matching.prefer_no_trailing_assertion:
            matching = matching._replace(prefer_no_trailing_assertion=False)
        return compile_tree(root, matching), None

    # `import compat` has no need of these.
    from compat._engine.references import ReferenceDivider
    from compat._syntax.order import PathOrder, last_assertion_matters

    order = PathOrder(root, bool(matching.referenced))
    shuns = bool(
        matching.prefer_no_trailing_assertion and matching.captured and last_assertion_matters(root)
    )
    matching = matching._replace(
        longest=shuns or not order.first_match_is_longest(),
        longest_parts=matching.longest_parts and not order.first_path_has_the_groups(),
        prefer_no_trailing_assertion=shuns,
    )
    if not (matching.longest_parts and matching.referenced):
        return compile_tree(root, matching), None
    referenced = {number: number for number in matching.referenced}
    program = compile_tree(root, matching._replace(captured=referenced))
    return program, ReferenceDivider(root, order, matching)
