"""The cheapest way to run a tank, by dynamic programming over its content.

Content is in kWh above empty, power in kW and time in hours. A machine's mode is 0 while it is
off, and otherwise one more than the quarter-hours that it must still run.
"""

from libc.math cimport INFINITY, pow, sqrt

import numpy as np


ctypedef struct Plant:
    double is_ice, n_chillers, ice_cop_share, ice_output_share
    double freeze_kw, freeze_slope, melt_kw, melt_slope  # limits when empty, and per kWh of content
    double loss_share                                    # of the content, each hour
    double lowest_kw, run_quarters, band_kwh             # the band in which its own control cycles
    double start_kwh, wear_cost                          # of a start: lost output, and money
    double backup_price, export_price                    # the first is negative without a backup
    double surprise_sigmas                               # that following passes on to the grid
    double leading_cost                                  # for each hour that is not `follow`
    double doubt, reserve_price, unmet_price, end_price  # per kWh; the reserve's also per hour


ctypedef struct Step:
    double load, sigma
    double drain                           # losses when empty, and the rise of what counts as empty
    double most, heater                    # zero while blocked
    double cop0, cop1, cop2                # 1 / COP, as a polynomial of the content
    double other                           # the site's other electricity, less its solar power
    double hours, price, capacity          # the capacity at its end
    double hard_limit, peak_limit, peak_price
    double reserve


ctypedef struct Range:
    double kept                            # what a tank would hold after a step if left alone
    double low, high                       # the least and the most power that can go into it


ctypedef struct Move:
    double follows, order                  # the output asked for; less is made once it is full
    double output, heater, backup, unmet, electricity, content, cost
    double mode, penalty


STEP_FIELDS = (
    "load sigma drain most heater cop0 cop1 cop2 other hours price capacity "
    "hard_limit peak_limit peak_price reserve"
).split()
MOVE_FIELDS = "follows order output heater backup unmet electricity content cost mode _".split()

cdef enum:
    MOST_MODES = 34
    MOST_WISHES = 48

cdef extern from *:
    """
    #define TINY 1e-9
    #define SETTLING_HOURS 1.0
    """
    const double TINY
    const double SETTLING_HOURS  # in which a machine's own control lets a tank run down


cdef class Programme:
    """One problem. It writes its peak limits and reserves into the steps that it is given."""

    cdef:
        Plant plant
        Step* steps
        Py_ssize_t n_steps, n_contents, n_modes
        const double[::1] stages  # as shares of the full output
        double[:, ::1] table
        double[:, :, ::1] values  # the least cost from the end of each step on, by content and mode

    def __init__(self, plant, stages, double[:, ::1] steps, Py_ssize_t n_contents):
        self.plant, self.stages, self.table = plant, stages, steps
        self.n_steps, self.n_contents = steps.shape[0], n_contents
        self.n_modes = 1 + <Py_ssize_t>self.plant.run_quarters if self.plant.lowest_kw else 1
        if steps.shape[1] != len(STEP_FIELDS) or self.n_steps < 1 or n_contents < 2:
            raise ValueError("the steps have the wrong shape, or there are too few contents")
        if not 0 < self.n_modes <= MOST_MODES or len(stages) > 8 or self.plant.n_chillers > 16:
            raise ValueError("the minimum run is too long, or there are too many stages")
        self.steps = <Step*>&steps[0, 0]
        self.values = np.empty((self.n_steps, n_contents, self.n_modes))

    def limit_peak(self, Py_ssize_t first, Py_ssize_t end, double content, double sigmas):
        """Raise the peak limit of some steps to the least at which their demand can be met."""
        cdef double low = 0, high = 0, least_unmet
        cdef Py_ssize_t t, _
        if not 0 <= first < end <= self.n_steps:
            raise ValueError("those are no steps of this programme")
        for t in range(first, end):
            high = max(high, self.steps[t].other + 3 * self._electricity(&self.steps[t]))
        least_unmet = self._unmet(first, end, content, sigmas, high)
        for _ in range(14):
            if self._unmet(first, end, content, sigmas, (low + high) / 2) > least_unmet + 1e-6:
                low = (low + high) / 2
            else:
                high = (low + high) / 2
        for t in range(first, end):
            self.steps[t].peak_limit = max(self.steps[t].peak_limit, high)

    def keep_reserve(self, double sigmas, double correlation, double reach_hours):
        """What a high load would draw from the tank in the hours after each step, at the worst."""
        cdef:
            Py_ssize_t t, u
            Step* step
            double drawn, variance, shared, error, hours, most, rate
            double by_quarter = pow(correlation, 0.25)
        for t in range(self.n_steps):
            drawn = variance = shared = hours = self.steps[t].reserve = 0
            for u in range(t + 1, self.n_steps):
                step = &self.steps[u]
                if hours >= reach_hours:
                    break
                most = _most(step, min(step.hard_limit, step.peak_limit), step.cop0) + step.heater
                error, hours = step.sigma * step.hours, hours + step.hours
                drawn += (step.load + step.drain - most) * step.hours
                variance += error * (error + 2 * shared)
                shared = (shared + error) * (correlation if step.hours > 0.5 else by_quarter)
                self.steps[t].reserve = max(self.steps[t].reserve, drawn + sigmas * sqrt(variance))
                if u == t + 1 and self.plant.is_ice and self.plant.melt_slope > 0:
                    rate = step.load + sigmas * step.sigma - most - self.plant.melt_kw
                    self.steps[t].reserve = max(self.steps[t].reserve, rate / self.plant.melt_slope)
            self.steps[t].reserve = min(self.steps[t].reserve, self.steps[t].capacity)

    def solve(self):
        """Bellman's recursion, from the last step back to the first."""
        cdef Py_ssize_t t, i, m, last = self.n_steps - 1
        cdef double content
        with nogil:
            for t in range(last, -1, -1):
                for i in range(self.n_contents):
                    content = self.steps[t].capacity * i / (self.n_contents - 1)
                    if t < last:
                        self._weigh(t + 1, &self.steps[t + 1], content, 2, &self.values[t, i, 0])
                    else:
                        for m in range(self.n_modes):
                            self.values[t, i, m] = -self.plant.end_price * content

    def run(
        self,
        Py_ssize_t first,
        double hours,       # that are left of the first step
        double peak_limit,  # of the first step
        double content,
        Py_ssize_t mode,
        bint only_follows,
        double[:, ::1] moves,  # out
    ):
        """Go forward from a step by the best moves, for as many steps as `moves` has rows."""
        cdef:
            Py_ssize_t row
            Step step
            Range range_
            Move* move
            double values[MOST_MODES]
        if moves.shape[1] != len(MOVE_FIELDS) or not 0 <= first <= self.n_steps - moves.shape[0]:
            raise ValueError("the moves have the wrong shape")
        mode = min(max(mode, 0), self.n_modes - 1)
        for row in range(moves.shape[0]):
            step, move = self.steps[first + row], <Move*>&moves[row, 0]
            if row == 0:
                step.hours, step.peak_limit = hours, peak_limit
            if only_follows:
                range_ = self._range(&step, content)
                self._follow(&step, content, &range_, move)
            else:
                self._weigh(first + row, &step, content, 12, values, mode, move)
            content, mode = move.content, <Py_ssize_t>move.mode

    cdef inline void _weigh(
        self,
        Py_ssize_t t,
        const Step* step,
        double content,
        Py_ssize_t n_parts,    # into which the range of outputs is cut
        double* values,        # out: the least cost from here on, by mode
        Py_ssize_t mode=-1,
        Move* best=NULL,       # out, if given: the move that has it in that mode
    ) noexcept nogil:
        cdef:
            Plant* plant = &self.plant
            Range range_ = self._range(step, content)
            Move move
            double wishes[MOST_WISHES]
            double running[MOST_MODES]  # the least cost if it runs, by the mode after the step
            Py_ssize_t k, m, i, after, n_modes = self.n_modes
            Py_ssize_t n_wishes = self._wishes(step, content, &range_, n_parts, wishes)
            Py_ssize_t n_quarters = 4 if self.steps[t].hours > 0.5 else 1
            Py_ssize_t begun = max(n_modes - n_quarters, 1)  # the mode after a start
            double per_kwh = (self.n_contents - 1) / step.capacity
            double start = plant.start_kwh * max(step.price, 0) * step.cop0 + plant.wear_cost
            double broken = plant.unmet_price * plant.lowest_kw * plant.run_quarters
            double place, total, value, from_off, from_free, from_bound
            double least = INFINITY, off = INFINITY, free = INFINITY, bound = INFINITY
            double* below
        for m in range(1, begun + 1):
            running[m] = INFINITY
        for k in range(-1, n_wishes):
            if k < 0:
                self._follow(step, content, &range_, &move)
            elif self._move(step, content, &range_, wishes[k], &move):
                value = max(move.output + move.heater - step.load, 0)
                move.penalty += step.hours * (plant.doubt * value + plant.leading_cost)
            else:
                continue
            place = min(move.content * per_kwh, self.n_contents - 1 - TINY)
            i = <Py_ssize_t>place
            place, below, total = place - i, &self.values[t, i, 0], move.cost + move.penalty

            if n_modes > 1 and move.output >= plant.lowest_kw * (1 - TINY):
                for m in range(1, begun + 1):
                    running[m] = min(running[m], total + _between(below + m, n_modes, place))
                # Its own control, once started, is not held to the minimum run.
                after = 1 if k < 0 else begun
                value = from_off = total + start + _between(below + after, n_modes, place)
                if mode > 0:
                    after = max(mode - n_quarters, 1)
                    value = total + _between(below + after, n_modes, place)
            else:
                # A run is broken off only when it is blocked, or its output has nowhere to go.
                after, from_free = 0, total + _between(below, n_modes, place)
                from_off = from_free + start * (k >= 0 and move.output > 0)
                from_bound = from_free + broken * (step.most > 0 and (k < 0 or move.order == 0))
                free, bound = min(free, from_free), min(bound, from_bound)
                value = from_bound if mode > 1 else from_free if mode == 1 else from_off
            off = min(off, from_off)
            if best != NULL and value < least:
                least, move.mode = value, after
                best[0] = move
        values[0] = off
        for m in range(1, n_modes):
            values[m] = min(running[max(m - n_quarters, 1)], free if m == 1 else bound)

    cdef inline Py_ssize_t _wishes(
        self,
        const Step* step,
        double content,
        const Range* range_,
        Py_ssize_t n_parts,
        double* wishes,  # out
    ) noexcept nogil:
        """The outputs that are worth trying: the ends of the range, and where the cost bends."""
        cdef:
            Plant* plant = &self.plant
            Py_ssize_t k, n = 1
            double each, low = range_.low, high = range_.high
            double lowest = min(plant.lowest_kw, step.most)
        wishes[0] = 0
        if step.most == 0:
            return n
        if self.stages.shape[0]:
            for k in range(self.stages.shape[0]):
                wishes[n + k] = self.stages[k] * step.most
            n += self.stages.shape[0]
        else:
            low, high = max(step.load + low, lowest), max(min(step.load + high, step.most), lowest)
            for k in range(low == 0, n_parts + 1 if high > low else 1):
                wishes[n], n = low + (high - low) * k / n_parts, n + 1
            if content > 0 and not plant.is_ice:  # holding what there is
                each = step.load + step.drain + plant.loss_share * content
                wishes[n], n = min(max(each, low), high), n + 1
            for k in range(1, <Py_ssize_t>plant.n_chillers):  # with some chillers making ice
                each = step.load + k * step.most / plant.n_chillers * plant.ice_output_share
                if each < high:
                    wishes[n], n = each, n + 1
            for k in range(3):
                each = step.peak_limit if k == 0 else step.hard_limit if k == 1 else 0
                if each < INFINITY and each > step.other:
                    each = self._output_at(step, content, each)
                    if low < each < high:
                        wishes[n], n = each, n + 1
        if step.heater:
            wishes[n], n = step.most + step.heater, n + 1
        return n

    cdef inline void _follow(
        self, const Step* step, double content, const Range* range_, Move* move
    ) noexcept nogil:
        """The machine's own control meets the load, and lets a water tank run down to empty."""
        cdef Plant* plant = &self.plant
        cdef double need = step.load, wish = step.load, starts, high
        if not plant.is_ice:
            need += step.drain + plant.loss_share * content
            # A machine that cycles is either on or off, and so rests while the content lasts.
            wish = need - content / (step.hours if need < plant.lowest_kw else SETTLING_HOURS)
        if wish > 0 and need >= plant.lowest_kw:
            wish = max(wish, plant.lowest_kw)
        self._move(step, content, range_, min(max(wish, 0), step.most), move, True)
        move.follows, move.order = 1, move.output
        if move.output > 0 and need < plant.lowest_kw:  # it cycles
            starts = step.hours * move.output * (1 - need / plant.lowest_kw) / plant.band_kwh
            move.cost += starts * plant.start_kwh * max(step.price, 0) * step.cop0
        if move.output > 0 and (step.peak_price or step.hard_limit < INFINITY):
            high = min(plant.surprise_sigmas * step.sigma, step.most - move.output) * step.cop0
            move.penalty += self._over(step, move.electricity + high)
            move.penalty -= self._over(step, move.electricity)

    cdef inline bint _move(
        self,
        const Step* step,
        double content,
        const Range* range_,
        double wish,
        Move* move,  # out
        bint is_forced=False,
    ) noexcept nogil:
        """What a wished output leads to. It is no move if the plant's safeguards would step in."""
        cdef:
            Plant* plant = &self.plant
            double lack, net, middle, inverse, own
            double room = max(step.load + range_.high, 0), most = step.most
            double heater = step.heater
        if step.hard_limit < INFINITY:
            inverse = _inverse_cop(step, content)
            if not is_forced:
                most = self._runnable(step, _most(step, step.hard_limit, inverse))
            heater = min(heater, max(step.hard_limit - step.other - most * inverse, 0))
        move.follows, move.order, move.mode = 0, min(wish, most), 0
        move.output = min(move.order, room)
        move.heater = min(max(min(wish, room) - step.most, 0), heater)
        move.backup = move.unmet = 0
        lack = step.load + range_.low - move.output - move.heater
        if lack > TINY * (1 + step.load):
            if move.order >= most * (1 - TINY):
                own = max(min(lack, heater - move.heater), 0)
                own *= not 0 <= plant.backup_price < step.price
                move.heater, lack = move.heater + own, lack - own
            elif plant.backup_price < 0 and not is_forced:
                return False
            if plant.backup_price < 0:
                move.unmet = lack
            else:
                move.backup = lack
        net = move.output + move.heater + move.backup + move.unmet - step.load
        move.content = min(max(range_.kept + net * step.hours, 0), step.capacity)
        middle = (content + move.content) / 2
        inverse = _inverse_cop(step, middle)
        move.electricity = move.output * inverse + move.heater
        if plant.is_ice and net > TINY * step.most:
            move.electricity += self._iced(step, net) * (1 / plant.ice_cop_share - 1) * inverse
        own = min(move.electricity, max(-step.other, 0))
        move.cost = (move.electricity - own) * step.price + own * plant.export_price
        move.cost = (move.cost + move.backup * plant.backup_price) * step.hours
        move.penalty = self._over(step, move.electricity) + step.hours * (
            move.unmet * plant.unmet_price
            + max(step.reserve - move.content, 0) * plant.reserve_price
        )
        return True

    cdef inline double _runnable(self, const Step* step, double limit) noexcept nogil:
        """The highest output up to a limit that the machine can be set to."""
        cdef double highest = 0
        cdef Py_ssize_t k
        if not self.stages.shape[0]:
            return limit if limit >= self.plant.lowest_kw else 0
        for k in range(self.stages.shape[0]):
            if self.stages[k] * step.most <= limit * (1 + TINY):
                highest = max(highest, self.stages[k] * step.most)
        return highest

    cdef inline Range _range(self, const Step* step, double content) noexcept nogil:
        cdef:
            Plant* plant = &self.plant
            double kept = content - (step.drain + plant.loss_share * content) * step.hours
            double low = -kept / step.hours, high = (step.capacity - kept) / step.hours, spare = 0
            Py_ssize_t k
        if plant.is_ice:
            for k in range(1, <Py_ssize_t>plant.n_chillers + 1):
                spare = max(spare, self._icing_kw(step, k) - self._spill(step, k))
            low = max(low, -plant.melt_kw - plant.melt_slope * content)
            high = min(high, plant.freeze_kw + plant.freeze_slope * content, spare)
        return Range(kept, low, high)

    cdef inline double _iced(self, const Step* step, double net) noexcept nogil:
        """The output at the ice's COP: all that the fewest chillers which can make it give."""
        cdef Py_ssize_t k = 1
        while k < self.plant.n_chillers and (
            self._icing_kw(step, k) - self._spill(step, k) < net * (1 - TINY)
        ):
            k += 1
        return net + self._spill(step, k)

    cdef inline double _icing_kw(self, const Step* step, Py_ssize_t n_icing) noexcept nogil:
        return step.most * n_icing / self.plant.n_chillers * self.plant.ice_output_share

    cdef inline double _spill(self, const Step* step, Py_ssize_t n_icing) noexcept nogil:
        """The load that the other chillers leave to those that make ice."""
        return max(step.load - step.most * (1 - n_icing / self.plant.n_chillers), 0)

    cdef inline double _output_at(
        self, const Step* step, double content, double limit
    ) noexcept nogil:
        """The output at which the site's import is at a limit."""
        cdef double inverse = _inverse_cop(step, content)
        cdef double output = _most(step, limit, inverse), extra, spill
        if not self.plant.is_ice:
            content += (output - step.load) * step.hours / 2
            return _most(step, limit, _inverse_cop(step, min(max(content, 0), step.capacity)))
        if output <= step.load:
            return output
        extra = (output - step.load) * self.plant.ice_cop_share
        spill = self._iced(step, extra) - extra
        return step.load + max(extra - spill * (1 - self.plant.ice_cop_share), 0)

    cdef inline double _over(self, const Step* step, double electricity) noexcept nogil:
        """The penalty for drawing beyond the limits. All else is cheaper than the hard one."""
        cdef double own = electricity, drawn = electricity + step.other
        if drawn <= min(step.peak_limit, step.hard_limit):
            return 0
        return step.hours * (
            min(max(drawn - step.peak_limit, 0), own) * step.peak_price
            + min(max(drawn - step.hard_limit, 0), own)
            * 1000 * max(self.plant.unmet_price, self.plant.backup_price)
        )

    cdef inline double _electricity(self, const Step* step) noexcept nogil:
        return step.most * _inverse_cop(step, step.capacity) + step.heater

    cdef double _unmet(
        self, Py_ssize_t first, Py_ssize_t end, double content, double sigmas, double limit
    ) noexcept nogil:
        """With a high load, and all the output that a limit on some of the steps allows."""
        cdef:
            Py_ssize_t t
            Step step
            Range range_
            Move move
            double unmet = 0, wish
        for t in range(end):
            step = self.steps[t]
            step.load += sigmas * step.sigma
            wish = self._output_at(&step, content, limit if t >= first else step.peak_limit)
            step.most = min(step.most, wish) if wish <= step.load else step.most
            step.heater = min(step.heater, max(limit - step.other - step.most * step.cop0, 0))
            range_ = self._range(&step, content)
            self._move(&step, content, &range_, wish, &move, True)
            content, unmet = move.content, unmet + (move.unmet + move.backup) * step.hours
        return unmet


cdef inline double _between(const double* below, Py_ssize_t stride, double share) noexcept nogil:
    return below[0] + share * (below[stride] - below[0])


cdef inline double _inverse_cop(const Step* step, double content) noexcept nogil:
    return step.cop0 + content * (step.cop1 + content * step.cop2)


cdef inline double _most(const Step* step, double limit, double inverse_cop) noexcept nogil:
    return min(step.most, max(limit - step.other, 0) / inverse_cop)
