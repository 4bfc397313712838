"""A module to judge: one of ours, with any options and alterations, or the user's own."""

from __future__ import annotations

from typing import Any, NamedTuple

from compat._syntax import gnu_bits
from compat._syntax.alterations import UNALTERED, Alterations
from compat._tools.compare.judge.modules import UsersModule
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.replay import ExtraMeaning

_GNU_NAMES = {name: value for name, value in vars(gnu_bits).items() if name.startswith("RE_")}
SYNTAXES = {name: value for name, value in _GNU_NAMES.items() if "SYNTAX" in name}
SYNTAX_BITS = {name: value for name, value in _GNU_NAMES.items() if "SYNTAX" not in name}
STAR_ONLY = {"+": "\\+", "?": "\\?"}  # the spellings that regcomp's `star_only` stands for


class Candidate(NamedTuple):
    library: str  # or the name of the user's module
    alterations: Alterations = UNALTERED
    syntax: int = 0  # for glibc's re_set_syntax
    meanings: tuple[ExtraMeaning, ...] = ()  # of the extra parameters in a trace
    users_module: UsersModule | None = None

    def with_(self, **keywords: Any) -> Candidate:
        """Return the candidate with more alterations."""
        return self._replace(alterations=self.alterations.updated(keywords))

    def without(self, name: str, token: str | None = None) -> Candidate:
        return self._replace(alterations=self.alterations.without(name, token))

    @property
    def module_name(self) -> str:
        return self.library if self.users_module else f"compat.{self.library}"

    @property
    def size(self) -> int:
        """The number of its differences from the stock module."""
        return len([*self.alterations.items()]) + self.syntax.bit_count() + len(self.meanings)

    def options_and_alterations(
        self, interface: Comparable
    ) -> tuple[dict[str, int], dict[str, Any]]:
        """Return what a function's own keywords can say, and what needs `altered`."""
        keywords = self.alterations.keywords()
        if self.syntax:
            return {"syntax": self.syntax}, keywords
        options = {name: value for name, value in keywords.items() if name in ("icase", "nsubexp")}
        if keywords.get("spellings") == STAR_ONLY:
            options["star_only"] = True
        are_enough = interface.has_regcomp_keywords and len(options) == len(keywords)
        return (options, {}) if are_enough else ({}, keywords)
