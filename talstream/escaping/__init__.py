"""All of escaping: where a value lands (compile time), and what it becomes there (run time)."""
