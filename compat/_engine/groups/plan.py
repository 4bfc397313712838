"""Choose how to find the longest match and its groups, by the quickest way that is right."""

from __future__ import annotations

from compat._engine.compiler import compile_tree
from compat._engine.groups.dissect import Dissector
from compat._engine.groups.references import Referee
from compat._engine.program import Program
from compat._syntax.order import Study
from compat._syntax.parser import Parser
from compat._syntax.tree import Node


def plan(root: Node, reader: Parser) -> tuple[Program, Dissector | Referee | None]:
    """The program, and what settles the groups if the first path to the end may not have them."""
    referenced, folds = reader.referenced, reader.options.icase
    study = Study(root, bool(referenced))
    longest = not study.first_match_is_longest()
    if not reader.LONGEST_PARTS or study.first_path_has_the_groups():
        return compile_tree(root, reader.captures(), longest, folds=folds), None
    settler = Referee(root, study, folds) if referenced else Dissector(root, study)
    read = {number: number for number in referenced}
    return compile_tree(root, read, longest, forgotten=referenced, folds=folds), settler
