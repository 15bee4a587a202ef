"""What TATL programs call: values, calls, loops, elements and the table of built-in functions.

They have twins in targets/js/runtime/, and the two must give the same answers.
"""
