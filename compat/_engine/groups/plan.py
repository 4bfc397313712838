"""Choose how to find the longest match and its groups, by the quickest way that is right."""

from __future__ import annotations

from collections.abc import Mapping, Set

from compat._engine.compiler import compile_tree
from compat._engine.groups.dissect import Dissector
from compat._engine.groups.references import Referee
from compat._engine.program import Program
from compat._syntax.order import Study
from compat._syntax.tree import Node


def plan(
    root: Node, captured: Mapping[int, int], referenced: Set[int], by_posix: bool
) -> tuple[Program, Dissector | Referee | None]:
    """The program, and what settles the groups if the first path to the end may not have them."""
    study = Study(root, bool(referenced))
    longest = not study.first_match_is_longest()
    if not by_posix or study.first_path_has_the_groups():
        return compile_tree(root, captured, longest), None
    settler = (Referee if referenced else Dissector)(root, study)
    read = {number: number for number in referenced}
    return compile_tree(root, read, longest, forgotten=referenced), settler
