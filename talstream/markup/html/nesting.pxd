cimport cython

from talstream.markup.events cimport Event
from talstream.markup.scanning.tags cimport TagReader
from talstream.markup.scanning.window cimport Window

cdef int PARAGRAPH_SCOPE, ITEM_SCOPE

cdef class OpenElement


@cython.final
cdef class Name:
    cdef str text, prefix, foreign
    cdef OpenElement innermost
    cdef list ends
    cdef int scope
    cdef bint owed, statement, always_void, void, raw, textual, optional, special
    cdef bint fences_paragraph, fences_item, fences_table


@cython.final
cdef class OpenElement:
    cdef Name name
    cdef str namespace, content
    cdef OpenElement parent, shadowed
    cdef list unbind
    cdef Event doubtful_end
    cdef bint reported, statement, pure, guarded
    cdef Py_ssize_t depth, foreign_depth, start, doubted, event_number
    cdef Py_ssize_t paragraph_fence, item_fence, table_fence, statement_fence, block_fence, pure_fence


@cython.final
cdef class Nesting:
    cdef Window window
    cdef TagReader tags
    cdef object syntax, doubts
    cdef dict names
    cdef OpenElement top
    cdef Py_ssize_t max_depth, names_kept, released
    cdef bint withdrawn

    @cython.locals(name=Name)
    cdef Name name(self, str written)
    @cython.locals(name=Name)
    cdef forget_names(self)
    @cython.locals(element=OpenElement)
    cdef OpenElement element(self, Name name, str namespace, Py_ssize_t index)
    @cython.locals(depth=Py_ssize_t, shadowed=OpenElement, barrier=bint, inner=bint)
    cdef push(self, OpenElement element)
    cdef OpenElement pop(self)
    cdef Event report_end(self, OpenElement element, str closure, Py_ssize_t start, Py_ssize_t end)
    cdef finish(self, OpenElement element, Py_ssize_t index)
    cdef doubt(self, OpenElement element, str closure, Py_ssize_t index)
    cdef settle_void(self, Py_ssize_t index)
    @cython.locals(ended=Name, depth=Py_ssize_t)
    cdef imply_ends(self, Name name, Py_ssize_t index)
    cdef Py_ssize_t fence(self, int scope)
    @cython.locals(element=OpenElement, guarded=bint)
    cdef end_from(self, Py_ssize_t depth, Py_ssize_t index)
    cdef end_tag(self, Name name, Py_ssize_t start, Py_ssize_t end)
    cdef stray(self, Name name, Py_ssize_t start, Py_ssize_t end)
    cdef bint is_out_of_reach(self, OpenElement element)
    cdef confirm(self, OpenElement element, Py_ssize_t index)
    cdef close(self, Py_ssize_t index)
    @cython.locals(element=OpenElement, event=Event)
    cdef list release(self, Py_ssize_t index)
