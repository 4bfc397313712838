"""Build a program's C files into a shared library that the worker can load.

`build` drives these steps:

- `staging` resolves what the files include, with the help of `tree`.
- `entries` picks the library's functions. `calling` writes the calls of them, with `arguments`
  and `rejecting`, and `glue` puts those in a file.
- `linking` compiles and links each file as it is. `repairs` and `standins` fix only what the
  compiler or the linker rejects.
- `variables` lists the state that the program can set, with the help of `changes`.
- After a failure, `hints` proposes other flags.
"""
