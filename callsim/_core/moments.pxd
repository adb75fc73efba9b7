cdef Py_ssize_t columns_for(Py_ssize_t periods, Py_ssize_t span) except -1
cdef void fill_sums(double* day, Py_ssize_t periods, Py_ssize_t span, Py_ssize_t entries) noexcept nogil
cdef int check_cells(const double[:, :, :] mean, const double[:, :, :, :] scatter) except -1
