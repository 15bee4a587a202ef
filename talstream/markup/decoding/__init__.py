"""From whatever a user hands over to text: sources, encodings and their declarations."""
