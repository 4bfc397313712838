"""Choose the fastest correct strategy for finding a pattern's match and its groups."""

from __future__ import annotations

from typing import TYPE_CHECKING

from compat._engine.compiler import compile_tree
from compat._engine.program import Program
from compat._syntax.tree import Matching, Node

if TYPE_CHECKING:
    from compat._engine.references import ReferenceDivider


def plan(root: Node, matching: Matching) -> tuple[Program, ReferenceDivider | None]:
    """Return the program, and a ReferenceDivider if POSIX's groups need one, or else None.

    A program with back-references cannot find POSIX's groups by itself.
    """
    if not matching.longest:
        if matching.prefer_no_trailing_assertion or matching.prefer_most_iterations:
            matching = matching._replace(
                prefer_no_trailing_assertion=False, prefer_most_iterations=False
            )
        return compile_tree(root, matching), None

    # The imports here are late, to keep `import compat` fast.
    from compat._syntax.order import PathOrder, last_assertion_matters

    order = PathOrder(root, bool(matching.referenced))
    avoids_assertion = bool(
        matching.prefer_no_trailing_assertion and matching.captured and last_assertion_matters(root)
    )
    counts_iterations = bool(
        matching.prefer_most_iterations and matching.captured and order.iteration_count_matters()
    )
    matching = matching._replace(
        prefer_most_iterations=counts_iterations,
        longest=avoids_assertion or counts_iterations or not order.first_match_is_longest(),
        longest_parts=matching.longest_parts and not order.first_path_has_the_groups(),
        prefer_no_trailing_assertion=avoids_assertion,
    )
    if not (matching.longest_parts and matching.referenced):
        return compile_tree(root, matching), None
    from compat._engine.references import ReferenceDivider

    referenced = {number: number for number in matching.referenced}
    program = compile_tree(root, matching._replace(captured=referenced))
    return program, ReferenceDivider(root, order, matching)
