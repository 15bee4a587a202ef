cimport cython

cimport talstream.program.opcodes as ops
from talstream.program.routine cimport Instruction, Label

@cython.locals(each=Instruction, marked=set, leaving=set)
cpdef list with_exits(list instructions, set ahead)
