"""Run an old library beside our modules, and find which one gives its answers.

`glue` and `build` make a target of C files. `trials` says what to ask, `asking` gets a target's
answers, and `fits` holds ours to them, less what is `deliberate`. `examples` shrinks what differs,
and `saving` writes the answers as a case file.
"""
