"""Run an old library beside our modules, and find which one gives its answers.

`survey` leads. `building` makes a target of C files, and `harness` checks how it is called.
`questions` says what to ask, and `asking` gets the answers, which `probing` takes down in the
target's process. `fits` holds our modules to them, less the bugs that `genuine` has on record.
`learning` finds a copy's alterations, and `limits` its sizes. `examples`, `advice` and `saving`
turn the result into what the user reads, pastes and keeps.
"""
