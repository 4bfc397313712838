"""The resource limits and tuning thresholds of a search, for both backends."""

from typing import NamedTuple

from compat._base.errors import MatchLimitError


class Limits(NamedTuple):
    # A match with back-references raises MatchLimitError if it exceeds either of these two.
    steps: int = 30_000_000
    memory: int = 128 << 20
    # Extra steps for each character of the subject, so that length alone does not exceed the limit.
    steps_per_char: int = 16

    # The remaining fields affect only speed and memory, never the result.
    dfa_bytes: int = 2 << 20  # for one DFA's states; a full cache is cleared
    all_dfas_bytes: int = 32 << 20  # for all DFAs together; beyond it, some are evicted at random
    # The limit for the visited set, and again for the stack; beyond it, the Pike VM is used.
    backtrack_bytes: int = 8 << 20
    short_text: int = 512  # a subject up to this length is cheap to read in full
    # Most backtracking ends before memoization pays off, so the first few visits are not recorded.
    unmarked_visits: int = 8  # per search
    free_visits: int = 64  # per start position, for states that depend on their captures

    def exceeded(self, of_steps: bool) -> MatchLimitError:
        limit = f"{self.steps} steps" if of_steps else f"{self.memory} bytes"
        return MatchLimitError(f"back-references took over {limit}; see set_match_limits")
