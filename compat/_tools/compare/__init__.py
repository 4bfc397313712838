"""Run an old library beside our modules, and find which one gives its answers.

`pipeline` runs the stages. Each is a folder, and docs/architecture.md says what it does.
"""
