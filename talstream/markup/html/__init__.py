"""Reading HTML5: its tokenizer, the nesting of its elements, and the repair of tag soup."""
