"""Chance enough for a cache to pick what it drops. Importing `random` would take too long."""

_state = 1


def random_below(bound: int) -> int:
    """Or 0, if the bound is."""
    global _state
    _state = _state * 48271 % 0x7FFFFFFF
    return _state % max(bound, 1)
