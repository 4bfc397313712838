"""Read C source, old or new, for `scan`, `compare` and `record`.

`declarators` is the one reader of function headers and declared names. `source` applies it to a
file as it was written, with the help of `lexer`, and `unit` to the output of the preprocessor.
`roles` finds a library's functions among those of either. `files` finds and decodes the files of
a tree.
"""
