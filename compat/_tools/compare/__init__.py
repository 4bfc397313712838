"""Run an old library beside our modules, and find which one gives its answers.

`pipeline` runs the stages. Each is a folder, and imports only those before it.

1. `target` starts the old library, and makes calls on it.
2. `observe` turns generated calls, the user's data or a trace into observations.
3. `judge` makes the same calls on a module, counts the differences, and gives the verdict.
4. `search` proposes the modules to judge, with their options and alterations.
5. `report` prepares what is printed or saved. It decides nothing.
"""
