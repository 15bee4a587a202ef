"""The statements, each a generator that emits what goes round its element's content."""
