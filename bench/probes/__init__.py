"""What runs in a process of its own. Memory is counted there, so these import little."""
