"""Reading XML: its tokenizer, and expat as the judge of well-formedness."""
