"""Choose how to find a tree's match and its groups, by the quickest way that is right."""

from __future__ import annotations

from compat._engine.compiler import compile_tree
from compat._engine.program import Program
from compat._syntax.tree import Matching, Node


def plan(root: Node, matching: Matching) -> tuple[Program, object]:
    """The program, and a divider if the first path to the match's end may not have its groups."""
    if not matching.longest:
        return compile_tree(root, matching), None

    # `import compat` has no need of these.
    from compat._engine.groups.dissect import Dissector
    from compat._engine.groups.references import ReferenceDivider
    from compat._syntax.order import PathOrder

    order = PathOrder(root, bool(matching.referenced))
    if order.first_match_is_longest():
        matching = matching._replace(longest=False)
    if not matching.longest_parts or order.first_path_has_the_groups():
        return compile_tree(root, matching._replace(longest_parts=False)), None
    divider = ReferenceDivider if matching.referenced else Dissector
    referenced = {number: number for number in matching.referenced}
    return compile_tree(root, matching._replace(captured=referenced)), divider(
        root, order, matching
    )
