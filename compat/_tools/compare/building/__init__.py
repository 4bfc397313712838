"""Make a library that the worker can load of a program's C files, by asking the compiler.

`build` leads. `staging` gathers what the files include, with the help of `tree`, and `toolchain`
preprocesses them. `declarations` reads the result, `entries` finds the library's functions in it,
and `glue` writes the calls of them. `standins` answers the compiler's complaints.
"""
