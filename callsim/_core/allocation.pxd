from .layout cimport Layout

# Work space with an entry for each link, type, type and group.
cdef struct Allocation:
    int* calls
    int* unplaced
    int* asking
    int* vacant


cdef void allocate(Allocation allocation, Layout layout, const int* present) noexcept nogil
