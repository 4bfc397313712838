"""A parser for each pattern language, all onto the one tree of `tree`."""
