"""All of escaping. The two folders are compile time, and the files beside them are run time.

context/     where in a document output lands, and which escaper that calls for
passes/      following that through a routine's instructions

escapers     a value to escaped text: the shape of a list or mapping, then `encoders`, `tables`
values       a value as text, and as JSON; with `numbers` and `trusted`
media        what a data: URL may hold
transcoding  output in other encodings than UTF-8
"""
