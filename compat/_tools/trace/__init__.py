"""`recorder` writes the C that logs a program's calls, and `reader` reads the trace.

The `.c.in` files are the part of that C which is the same for every library. Each `wrap_` module
has the statements for one interface, which `c_functions` turns into functions.
"""
