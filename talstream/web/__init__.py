"""Templates as HTTP responses. Each framework is imported only by its own module."""
