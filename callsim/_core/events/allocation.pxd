from callsim._core.events.tables cimport CenterTables

# Work space with an entry for each link, type, type and group.
cdef struct Allocation:
    int* calls
    int* unplaced
    int* asking
    int* vacant


cdef void allocate(Allocation allocation, CenterTables center, const int* present) noexcept nogil
