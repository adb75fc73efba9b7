"""Merges the callers of every type into one sequence, in order of arrival and then of type."""

cimport cython

from callsim._core.random.calls cimport Calls
from callsim._core.random.demand cimport Demand, more_to_draw, scaled_law
from callsim._core.events.tables cimport Kind, backlog_source, key_of_kind, zeroed
from callsim._core.loops.paths cimport BLOCK, Law
from callsim._core.numbers cimport NEVER, PATIENT
from callsim._core.random.streams cimport LANES, open_stream
from callsim._core.tree cimport fill_tree, leaves_for, set_slot, slot_of, time_of

cdef enum:
    ROW = BLOCK + LANES


@cython.final
cdef class Feed:
    def __cinit__(self, CenterTables center not None):
        cdef int kind, columns, place
        cdef Py_ssize_t leaves = leaves_for(center.kinds)
        self.center, self.owned = center, []
        self.drawn = <Drawn*>zeroed(self.owned, center.kinds * sizeof(Drawn))
        self.earliest = Tree(<double*>zeroed(self.owned, 2 * leaves * sizeof(double)), leaves)
        self.service = <double*>zeroed(self.owned, BATCH * center.width * sizeof(double))
        for kind in range(center.kinds):
            columns = center.kind[kind].columns
            self.drawn[kind].streams = <Stream*>zeroed(self.owned, columns * sizeof(Stream))
            self.drawn[kind].rows = <double*>zeroed(self.owned, (2 + columns) * ROW * sizeof(double))
            for place in range(ROW):
                self.drawn[kind].rows[ROW + place] = PATIENT

    cdef void open_day(self, Key key, uint64_t day) noexcept nogil:
        cdef Drawn* drawn
        cdef int kind, column
        fill_tree(self.earliest, 0)
        for kind in range(self.center.kinds):
            drawn = &self.drawn[kind]
            (<Demand>self.center.kind[kind].demand).open_day(&drawn.callers, key_of_kind(key, kind), day)
            drawn.serial, drawn.backlog = 0, self.center.kind[kind].backlog
            if drawn.backlog:
                open_stream(&drawn.backlog_stream, key_of_kind(key, kind), day, backlog_source())
            # The same random numbers for every group, so that a long call is long whoever takes it.
            for column in range(1, self.center.kind[kind].columns):
                drawn.streams[column] = drawn.callers.service

    cdef void open_period(self, int period, const double* expected) noexcept nogil:
        """`expected` holds each type's mean calls in the period."""
        cdef int kind
        for kind in range(self.center.kinds):
            (<Demand>self.center.kind[kind].demand).open_period(&self.drawn[kind].callers, period, expected[kind])
            self.refill(kind)

    cdef void refill(self, int kind) noexcept nogil:
        cdef const Kind* own = &self.center.kind[kind]
        cdef Drawn* drawn = &self.drawn[kind]
        cdef double* rows = drawn.rows
        cdef Calls calls
        cdef Law law
        cdef int column
        calls.narrow, calls.offer.wide = False, NULL
        calls.arrival.wide, calls.patience.wide, calls.service.wide = rows, rows + ROW, rows + 2 * ROW
        drawn.place = drawn.count = 0
        if drawn.backlog and drawn.callers.period == self.center.first_period:
            self.draw_backlog(kind)
        while drawn.count == 0 and more_to_draw(&drawn.callers):
            drawn.count = (<Demand>own.demand).draw(&drawn.callers, &calls)
        for column in range(1, own.columns):
            law = scaled_law(own.service[column][drawn.callers.period], drawn.callers.handle_factor)
            self.center.loops.draw_times(&drawn.streams[column], &law, rows + (2 + column) * ROW, drawn.count)
        set_slot(self.earliest, kind, rows[0] if drawn.count else NEVER)

    cdef void draw_backlog(self, int kind) noexcept nogil:
        """Its next items, which all arrive as the period opens."""
        cdef const Kind* own = &self.center.kind[kind]
        cdef Drawn* drawn = &self.drawn[kind]
        cdef Law law = (<Demand>own.demand).service.of_period[own.backlog_like]
        cdef int place
        law = scaled_law(law, drawn.callers.handle_factor)
        drawn.count = min(drawn.backlog, <int>BLOCK)
        drawn.backlog -= drawn.count
        self.center.loops.draw_times(&drawn.backlog_stream, &law, drawn.rows + 2 * ROW, drawn.count)
        for place in range(drawn.count):
            drawn.rows[place] = self.center.edge[drawn.callers.period]

    cdef int next_batch(self) noexcept nogil:
        """Put the open period's next calls in `calls` and `service`, and return how many. 0 ends the period."""
        self.count = 0
        while self.count < BATCH and time_of(self.earliest.node[1]) < NEVER:
            self.hand_on(<int>slot_of(self.earliest.node[1]))
        return self.count

    cdef inline void hand_on(self, int kind) noexcept nogil:
        """One call of that type, or where there is no other type, all that fit."""
        cdef Drawn* drawn = &self.drawn[kind]
        cdef const double* cell = drawn.rows + drawn.place
        cdef int k, column, width = self.center.width, first = self.count, serial = drawn.serial
        cdef int count = min(BATCH - first, drawn.count - drawn.place) if self.center.kinds == 1 else 1
        for k in range(count):
            self.calls[first + k] = Incoming(cell[k], cell[ROW + k], kind, serial + k)
        for column in range(self.center.kind[kind].columns):
            for k in range(count):
                self.service[(first + k) * width + column] = cell[(2 + column) * ROW + k]
        self.count += count
        drawn.serial += count
        drawn.place += count
        if drawn.place < drawn.count:
            set_slot(self.earliest, kind, cell[count])
        else:
            self.refill(kind)
