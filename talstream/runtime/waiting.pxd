# Compiled, with no C types of its own.
