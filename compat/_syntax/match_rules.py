"""How a library picks a match and what it reports. This is independent of its grammar."""

from typing import NamedTuple


class MatchRules(NamedTuple):
    """The rules of one library's calls. The defaults describe a backtracker without groups."""

    reports_span: bool = True  # If false, the library says only yes or no.
    reports_groups: bool = False
    empty_pattern_reuses_last: bool = False
    longest: bool = False  # The longest match wins, and not the first.
    longest_parts: bool = False  # So does the longest of each subexpression, as in POSIX.

    # These two are glibc's. `tree.Matching` describes them.
    prefer_no_trailing_assertion: bool = False
    prefer_most_iterations: bool = False


RE_COMP_RULES = MatchRules(reports_span=False, empty_pattern_reuses_last=True)
