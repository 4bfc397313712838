"""The conformance suite.

`cases` reads the data, `run` judges a target by it, and `export` writes the results for other
programs. `in_process` is the target that `compat.conformance` uses.
"""
