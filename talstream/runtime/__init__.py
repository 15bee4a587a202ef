"""All that a render calls: the machine, and what each dialect needs of it. It is all compiled."""
