"""The instruction set.

The machine has one stack, and keeps its top in a register, *the value*. Bindings, loops, calls,
handlers and diversions live on that same stack, so they nest, and an error undoes them in order.
Whatever an instruction looks up or computes is awaited if it is awaitable.

Each line gives an instruction's number and the names of its operands, then what it does.
opcodes.pxd repeats the numbers for the C compiler.
"""

from sys import intern

OPERANDS: dict[int, tuple[str, ...]] = {}


def op(number: int, operands: str = "") -> int:
    OPERANDS[number] = tuple(map(intern, operands.split()))
    return number


# Output
TEXT = op(0, "text blank")  # write static text; a blank may be taken back
WRITE = op(1, "escaper printer")  # write the value, escaped
MARKUP = op(2, "escaper printer")  # write the value as it is; an iterator, piece by piece
FLUSH = op(3)  # yield what is waiting

# Values
CONST = op(4, "constant")  # take it as the value
PUSH = op(5)  # put the value on the stack
POP = op(6)  # take the value off the stack
STEP = op(7, "key traversal")  # take the value's attribute or item
RESOLVE = op(8)  # call the value, if it is callable
CALL = op(9, "count keywords")  # call what lies under `count` arguments; the value is the last
APPLY = op(10, "primitive count")  # call it with `count` arguments; the value is the last

# Variables. A binding is seen by all that runs inside it, called routines included.
LOAD = op(11, "name fallback")  # take a variable, else a given name, else the fallback
STORE = op(12, "name")  # set the innermost binding
BIND = op(13, "name")  # set the variable until the matching UNBIND
UNBIND = op(14)  # end the innermost binding
BIND_ALL = op(41)  # BIND each cell of the value, a dict, to what it has there
UNBIND_ALL = op(42)  # end those bindings
UNPACK = op(15, "names")  # store one item of the value in each
PUBLISH = op(16, "name everywhere")  # set the outermost binding, or all of them

# Control
JUMP = op(17, "label")
JUMP_IF_TRUE = op(18, "label")
JUMP_IF_FALSE = op(19, "label")
JUMP_IF_IS = op(20, "label constant")  # jump if the value is None, or that Sentinel
LOOP = op(21, "name primitive")  # start a loop over the value; if no list, through the primitive
NEXT = op(22, "label")  # take the innermost loop's next item and jump; or end the loop
INDEX = op(23, "name start")  # count the items of that innermost loop, or take MISSING
ENTER = op(24, "context")  # run the value, a Routine or Callee; the value passes in and out
RETURN = op(25)  # go back to the caller, or end
TRY = op(26, "label kinds")  # on such an error, undo all since, take it as the value, and jump
END_TRY = op(27)

# Diversions: output goes elsewhere until the matching RELEASE or COLLECT
HOLD = op(28)  # keep output back
CAPTURE = op(29)  # keep output back, escaped as if it began a document
FILTER = op(30, "primitive")  # stream output through the OutputFilter that the primitive makes
RELEASE = op(31)  # pass on what was kept
COLLECT = op(32)  # take what was kept as the value

# Made by the passes and the one-pass cutter; a dialect never emits these
WRITE_TEXT = op(33, "escaper printer text")  # WRITE, then TEXT
NEXT_STORE = op(34, "label name")  # NEXT, and STORE the item
APPLY_CONST = op(35, "primitive count constant")  # PUSH, CONST, then APPLY
PUSH_CONST = op(39, "constant")  # PUSH, then CONST
LOAD_STEP = op(40, "name fallback")  # LOAD, and in the usual case the STEP that follows it
BLANK = op(43, "text blank")  # TEXT that is a blank
JUMP_IF_UNSETTLED = op(44, "label")  # jump if a URL that starts with the value might run code
LEAVE = op(36, "label")  # end this segment; the label lies in a later one

# Gone before the machine sees them
LABEL = op(37, "label")  # mark a place to jump to
LITERAL = op(38, "text")  # the author's plain text, to be spelled as its context needs

NAMES = {number: name for name, number in list(globals().items()) if type(number) is int}

# What a blank is: whitespace that goes if nothing else is written on its line.
INDENT, SPACE, BREAK = 1, 2, 3

JUMPS = frozenset(
    {JUMP, JUMP_IF_TRUE, JUMP_IF_FALSE, JUMP_IF_IS, JUMP_IF_UNSETTLED, NEXT, NEXT_STORE, TRY}
)
DEAD_ENDS = frozenset({JUMP, RETURN, LEAVE})
