from libc.stdint cimport int64_t


cdef class Cover:
    cdef const int64_t[::1] first_entry, entries  # of each shift
    cdef const int64_t[::1] first_row, rows  # of each entry
    cdef const double[::1] weights, present, offsets
    cdef const double[::1] need, under, curve, over  # by row
    cdef int64_t[::1] scheduled
    cdef double[::1] height
    # A change that is being judged. The lists say which entries and rows it touches.
    cdef int64_t[::1] added, touched_entries, touched_rows
    cdef double[::1] raised
    cdef unsigned char[::1] entry_listed, row_listed
    cdef int64_t entry_count, row_count

    cdef void add(self, int64_t shift, int people) noexcept nogil
    cdef double change(self) noexcept nogil
    cdef void settle(self, bint accepted) noexcept nogil
    cdef void margins(self, double* by_entry) noexcept nogil
    cdef double _agents_gained(self, int64_t entry, int64_t people) noexcept nogil
    cdef double _rise(self, int64_t row, double by) noexcept nogil
