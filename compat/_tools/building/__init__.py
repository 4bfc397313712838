"""Build a program's C files into a shared library that the worker can load.

`staging` resolves what the files include, with the help of `tree`. `entries` finds the library's
functions, and `glue` writes the calls of them. `linking` compiles and links each file as it is,
and `repairs` and `standins` fix only what the compiler or the linker rejects. `variables` lists
the state that the program can set. `build` drives all that, and `hints` proposes other flags.
"""
