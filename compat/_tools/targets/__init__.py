"""The implementations that `conform` and `compare` test.

Every target is a process that speaks the JSON lines of `protocol`. `target` is our end, and
`worker` is the other end for a `python_module` or a `c_library`.
"""
