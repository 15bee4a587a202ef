"""The instruction set.

The machine has one stack, and keeps its top in a register, *the value*. Bindings, loops, calls,
handlers and diversions live on that same stack, so they nest, and an error undoes them in order.
Whatever an instruction looks up or computes is awaited if it is awaitable.

Each line gives an instruction's operands, then what it does. A label is always the first operand.
opcodes.pxd repeats the numbers for the C compiler.
"""

# Output
TEXT = 0  # text: write static text
WRITE = 1  # escaper, printer: write the value, escaped
MARKUP = 2  # None, printer: write the value as it is; an iterator, piece by piece
FLUSH = 3  # yield what is waiting

# Values
CONST = 4  # constant: take it as the value
PUSH = 5  # put the value on the stack
POP = 6  # take the value off the stack
STEP = 7  # key, traversal: take the value's attribute or item
RESOLVE = 8  # call the value, if it is callable
CALL = 9  # count, keywords: call what lies under `count` arguments; the value is the last operand
APPLY = 10  # primitive, count: call it with `count` arguments; the value is the last

# Variables. A binding is seen by all that runs inside it, called routines included.
LOAD = 11  # name, fallback: take a variable, else a given name, else the fallback
STORE = 12  # name: set the innermost binding
BIND = 13  # name: set the variable until the matching UNBIND
UNBIND = 14  # end the innermost binding
UNPACK = 15  # names: store one item of the value in each
PUBLISH = 16  # name, everywhere: set the outermost binding, or all of them

# Control
JUMP = 17  # label
JUMP_IF_TRUE = 18  # label
JUMP_IF_FALSE = 19  # label
JUMP_IF_IS = 20  # label, constant: jump if the value is None, or that Sentinel
LOOP = 21  # name, primitive: start a loop over the value, through the primitive unless it is a list
NEXT = 22  # label: take the innermost loop's next item and jump; or end the loop
INDEX = 23  # name, start: count the items of the innermost loop of that name, or take MISSING
ENTER = 24  # run the value, a Routine or an object with a `_routine`; the value passes in and out
RETURN = 25  # go back to the caller, or end
TRY = 26  # label, kinds: on an error of these kinds, undo all since, take it as the value, and jump
END_TRY = 27

# Diversions: output goes elsewhere until the matching RELEASE or COLLECT
HOLD = 28  # keep output back
CAPTURE = 29  # keep output back, escaped as if it began a document
FILTER = 30  # primitive: stream output through the OutputFilter that the primitive makes
RELEASE = 31  # pass on what was kept
COLLECT = 32  # take what was kept as the value

# Made by the optimizer and the one-pass cutter; a dialect never emits these
WRITE_TEXT = 33  # escaper, printer, text: WRITE, then TEXT
NEXT_STORE = 34  # label, name: NEXT, and STORE the item
APPLY_CONST = 35  # primitive, count, constant: PUSH, CONST, then APPLY
LEAVE = 36  # label: end this segment; the label lies in a later one

# Gone before the machine sees them
LABEL = 37  # label: mark a place to jump to
LITERAL = 38  # text: the author's plain text, to be spelled as its context needs

NAMES = {number: name for name, number in list(globals().items()) if name.isupper()}
JUMPS = frozenset({JUMP, JUMP_IF_TRUE, JUMP_IF_FALSE, JUMP_IF_IS, NEXT, NEXT_STORE, TRY})
DEAD_ENDS = frozenset({JUMP, RETURN, LEAVE})
