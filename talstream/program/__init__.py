"""Programs: the instruction set, and all that builds, checks, improves and lists it."""
