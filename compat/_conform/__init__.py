"""The conformance suite.

`cases` reads the data and holds it to the `protocol`, `run` judges a target by it, and `export`
writes the results. Every target is a process that speaks JSON lines: `target` is our end, and
`worker` is the other end for a `python_module` or a `c_library`.
"""
