"""Run the implementations that `conform` and `compare` test.

Every target is a process that speaks the JSON-lines protocol of docs/conformance.md. `target` is
our end of it, and `worker` is the other end for a Python module or a C library. `replies` says
how a call ended.
"""
