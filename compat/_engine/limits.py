"""How much a search may spend. Both engines take these from here."""

from typing import NamedTuple

from compat._base.errors import MatchLimitError


class Limits(NamedTuple):
    # Past these two, a match with back-references raises MatchLimitError.
    steps: int = 30_000_000
    memory: int = 128 << 20
    # More steps for each character of the subject, so that length alone is no reason to fail.
    steps_per_char: int = 16

    # The rest choose between matchers that give the same answers.
    dfa_bytes: int = 2 << 20  # one DFA's states; a full cache is emptied
    all_dfas_bytes: int = 32 << 20  # those of all patterns; past it, some go at random
    backtrack_bytes: int = 8 << 20  # marks, and again the stack; then the Pike VM takes over
    short_text: int = 512  # up to this length, reading the whole subject costs next to nothing
    # Most backtracking ends before remembering states would pay, so the first few go unrecorded.
    unmarked_visits: int = 8  # in a search
    free_visits: int = 64  # in each attempt, of the states that depend on their captures

    def exceeded(self, of_steps: bool) -> MatchLimitError:
        limit = f"{self.steps} steps" if of_steps else f"{self.memory} bytes"
        return MatchLimitError(f"back-references took over {limit}; see set_match_limits")
