"""Compile time: the passes over a routine's instructions.

flow            chooses every escaper, with the help of the next three
origins         what the instructions show of a value: a literal, or encoded already
schemes         a URL that several values make
placeholders    `${…}` in the dialect that has none
twins           what a JavaScript module brings for the escapers' twins
libraries       for `check`: attributes of a library that `front_end` does not name
comparison      for `check --escapes`
"""
