"""`recorder` writes the C that logs a program's calls, and `reader` reads the trace."""
