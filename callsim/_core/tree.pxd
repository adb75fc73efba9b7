# A tournament tree of free times: the earliest is at hand, and replacing it takes log2(slots) minima and no
# branch. A key is a time with its slot's number in the low bits of the mantissa. That is exact below 2^36
# ticks; later times round to 11 significant digits.

from libc.stdint cimport uint64_t

from callsim._core.numbers cimport NEVER, bits_double, double_bits, lesser

cdef enum:
    SLOT_BITS = 17
    MAX_SLOTS = 1 << SLOT_BITS
    OPENING = 1  # the clock's first tick. A time of 0 would make a subnormal key

cdef struct Tree:
    double* node  # node[1] is the root, and slot s is node[leaves + s]
    Py_ssize_t leaves  # a power of two


cdef inline double key_of(double time, uint64_t slot) noexcept nogil:
    return bits_double(((double_bits(time) + MAX_SLOTS // 2) & ~<uint64_t>(MAX_SLOTS - 1)) | slot)


cdef inline uint64_t slot_of(double key) noexcept nogil:
    return double_bits(key) & (MAX_SLOTS - 1)


cdef inline double time_of(double key) noexcept nogil:
    return bits_double(double_bits(key) & ~<uint64_t>(MAX_SLOTS - 1))


cdef inline Py_ssize_t leaves_for(Py_ssize_t slots) noexcept nogil:
    cdef Py_ssize_t leaves = 1
    while leaves < slots:
        leaves *= 2
    return leaves


cdef inline void fill_tree(Tree tree, Py_ssize_t idle) noexcept nogil:
    """Make the first `idle` slots free and the rest off duty."""
    cdef Py_ssize_t place
    for place in range(tree.leaves):
        tree.node[tree.leaves + place] = key_of(<double>OPENING if place < idle else NEVER, place)
    for place in range(tree.leaves - 1, 0, -1):
        tree.node[place] = lesser(tree.node[2 * place], tree.node[2 * place + 1])


cdef inline double set_slot(Tree tree, uint64_t slot, double time) noexcept nogil:
    """Return the new root."""
    cdef double key = key_of(time, slot)
    cdef size_t place = tree.leaves + slot, level = tree.leaves
    while level > 1:  # counting levels, not places, keeps the exit independent of the data
        tree.node[place] = key
        key = lesser(key, tree.node[place ^ 1])
        place >>= 1
        level >>= 1
    tree.node[1] = key
    return key
