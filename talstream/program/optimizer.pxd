cimport cython

cimport talstream.program.opcodes as ops
from talstream.program.routine cimport Instruction, Label

@cython.locals(kept=list, instruction=Instruction, after_jump=Py_ssize_t)
cpdef list drop_idle_jumps(list instructions)

@cython.locals(each=Instruction, used=set, kept=list)
cpdef list drop_idle_labels(list instructions)

@cython.locals(kept=list, run=list, instruction=Instruction)
cpdef list merge_text(list instructions)

@cython.locals(kept=list, this=Instruction)
cpdef list split_huge_text(list instructions)

@cython.locals(kept=list, this=Instruction, last=Instruction)
cpdef list fuse_neighbours(list instructions)

@cython.locals(kept=list, heads=dict, wanted=set, this=Instruction, last=Instruction, index=Py_ssize_t)
cpdef list fuse_loop_heads(list instructions)
