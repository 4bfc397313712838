"""Read a C source tree, and find which regular expression library it uses, and how.

`codebase` indexes the files that `csource` has read. `bundled` recognises the libraries, `calls`
and `literals` find their use, `handlers` reads the error handlers, and `findings` draws the
conclusions. Nothing is compiled or run, and every step takes time linear in the text.
"""
