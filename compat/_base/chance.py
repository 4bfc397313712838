"""A tiny pseudo-random generator for cache eviction. Importing `random` would be too slow."""

_state = 1


def random_below(bound: int) -> int:
    """Return a pseudo-random integer below `bound`, or 0 if `bound` is 0."""
    global _state
    _state = _state * 48271 % 0x7FFFFFFF
    return _state % max(bound, 1)
