cdef int check_stretches(const int[:, ::1] stretches, Py_ssize_t periods) except -1
cdef void fill_sums(double* day, Py_ssize_t periods, const int[:, ::1] stretches, Py_ssize_t entries) noexcept nogil
cdef int check_cells(const double[:, :, :] mean, const double[:, :, :, :] scatter) except -1
