"""Run an old library beside our modules, and find which one gives its answers.

The steps, in order, with their modules:

1. Start the target: `session`. `harness` checks that it is called correctly, and `switches` finds
   the variables that change its answers.
2. Choose the test cases: `trials` has the fixed ones. `syntax` finds the target's operators, and
   `everyday` and `limits` write patterns with them.
3. Run them: `runner`, and in the target's process `serving` and `glued`.
4. Judge our modules: `candidates`, `fits` and `known_bugs`.
5. Find the target's alterations: `learning`, with `reading` and `search`.
6. Prepare the output: `examples`, `advice` and `saving`.

`comparison` drives steps 2 to 5. `replaying` judges our modules on a trace. Both return a
`result.Comparison`.
"""
