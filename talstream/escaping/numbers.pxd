cpdef str js_number(number)
