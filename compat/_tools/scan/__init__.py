"""Read a C source tree, and find which regular expression library it uses, and how.

`files` reads the tree, `lexer` and `source` make a file searchable, and `codebase` holds them all.
`bundled` knows the libraries, `calls` and `literals` find their use, and `findings` draws the
conclusions. Nothing is compiled or run, and every step takes time linear in the text.
"""
