"""The compiled search over times. `t` is the shared `Tables` and `s` a thread's `Lane`.

Nobody is ever in two places, so a day's periods are bits, and a move is undone by flipping them
again. It is all in one file because numba renews its cache only when this file changes.
"""

from typing import Any

from allocation.solver.compiling import below, bit_count, compiled, inlined, tolerance
from allocation.solver.times.arrays import LONGEST_CHAIN, Lane, Tables


@inlined
def _discomfort(t: Tables, periods: int) -> Any:
    firsts = periods & ~(periods << 1)
    return t.lone_period * bit_count(firsts & ~(periods >> 1)) + t.gap * bit_count(
        firsts & (firsts - 1)
    )


@inlined
def _periods(t: Tables, sitting: int, slot: int) -> Any:
    return (t.period_bit[slot] << t.length[sitting]) - t.period_bit[slot]


@inlined
def _flip(t: Tables, s: Lane, sitting: int, slot: int) -> Any:
    """Into or out of its course's and its curricula's days. Returns what that costs."""
    course, day, periods = t.course[sitting], t.day[slot], _periods(t, sitting, slot)
    before, days = s.course_periods[course, day], s.days_used[course]
    s.course_periods[course, day] = before ^ periods
    s.days_used[course] = now = days + (before == 0) - (before == periods)
    loss = t.missing_day * (
        max(0, t.least_days[course] - now) - max(0, t.least_days[course] - days)
    )
    for link in range(t.first_curriculum[course], t.first_curriculum[course + 1]):
        curriculum = t.curricula[link]
        before = s.curriculum_periods[curriculum, day]
        s.curriculum_periods[curriculum, day] = before ^ periods
        loss += t.copies[curriculum] * (_discomfort(t, before ^ periods) - _discomfort(t, before))
    return loss


@inlined
def _flip_move(t: Tables, s: Lane, movers: int) -> Any:
    loss = 0
    for at in range(movers):
        sitting = s.movers[at]
        loss += _flip(t, s, sitting, s.slot[sitting]) + _flip(t, s, sitting, s.target[sitting])
    return loss


@inlined
def _count(t: Tables, s: Lane, sitting: int, first: int, sign: int) -> Any:
    """Into or out of the pools of rooms. Returns what that costs."""
    course, loss = t.course[sitting], 0
    for slot in range(first, first + t.length[sitting]):
        cost = 0
        for pool in range(len(t.pool_weights)):
            short = s.shortfall[slot, pool] + sign * t.members[course, pool]
            s.shortfall[slot, pool] = short
            cost += t.pool_weights[pool] * max(0, short)
        loss += cost - s.crowding[slot]
        s.crowding[slot] = cost
    return loss


@inlined
def _count_move(t: Tables, s: Lane, movers: int, sign: int) -> Any:
    loss = 0
    for at in range(movers):
        sitting = s.movers[at]
        loss += _count(t, s, sitting, s.slot[sitting], -sign)
        loss += _count(t, s, sitting, s.target[sitting], sign)
    return loss


@inlined
def _mark(t: Tables, s: Lane, sitting: int) -> None:
    """Present where it is, or absent again."""
    course = t.course[sitting]
    for slot in range(s.slot[sitting], s.slot[sitting] + t.length[sitting]):
        s.present[slot, course >> 6] ^= 1 << (course & 63)
        s.sitting_at[slot, course] = sitting


@inlined
def _strand_keeps_day_rules(t: Tables, s: Lane, strand: int) -> bool:
    yesterday = 0
    for day in range(s.course_periods.shape[1]):
        today = 0
        for at in range(t.first_in_strand[strand], t.first_in_strand[strand + 1]):
            today |= s.course_periods[t.in_strand[at], day]
        periods = today | t.strand_fixed[strand, day]
        if today and (
            not t.strand_least[strand] <= bit_count(periods) <= t.strand_most[strand]
            or (t.is_unbroken[strand] and bit_count(periods & ~(periods << 1)) > 1)
            or (t.rests and yesterday)
        ):
            return False
        yesterday = today
    return True


@inlined
def _keeps_day_rules(t: Tables, s: Lane, course: int) -> bool:
    sittings = t.first_sitting[course + 1] - t.first_sitting[course]
    if t.one_sitting and s.days_used[course] < sittings:
        return False
    yesterday = 0
    for day in range(s.course_periods.shape[1]):
        today = bit_count(s.course_periods[course, day])
        if today and (
            today < t.least_daily[course] or today > t.most_daily[course] or (t.rests and yesterday)
        ):
            return False
        yesterday = today
    for link in range(t.first_strand[course], t.first_strand[course + 1]):
        if not _strand_keeps_day_rules(t, s, t.strands[link]):
            return False
    return True


@inlined
def _build_chain(t: Tables, s: Lane, movers: int, here: int, there: int, length: int) -> int:
    """A Kempe chain between two windows. Returns its size, negated if it cannot be made."""
    done = 0
    while done < movers:
        mover = s.movers[done]
        done += 1
        course, target = t.course[mover], s.target[mover]
        if not t.may_start[mover, target]:
            return -movers
        window, step = (
            (there, here - there)
            if target - s.slot[mover] == there - here
            else (here, there - here)
        )
        for slot in range(target, target + t.length[mover]):
            if (
                s.present[slot, course >> 6] >> (course & 63) & 1
                and s.sitting_at[slot, course] != mover
            ):
                return -movers
            for word in range(t.rivals.shape[1]):
                rivals = t.rivals[course, word] & s.present[slot, word]
                while rivals:
                    other = s.sitting_at[slot, 64 * word + bit_count(~rivals & (rivals - 1))]
                    rivals &= rivals - 1
                    if s.target[other] < 0:
                        first = s.slot[other]
                        sticks_out = first < window or first + t.length[other] > window + length
                        if sticks_out or movers == LONGEST_CHAIN or abs(step) < length:
                            return -movers
                        s.target[other], s.movers[movers] = first + step, other
                        movers += 1
    return movers


@inlined
def _is_accepted(t: Tables, s: Lane, movers: int, relief: int, heat: float) -> bool:
    """`relief` is the most that the pools could gain. They are dear to count, so come last."""
    loss, most = _flip_move(t, s, movers), tolerance(s.chance, heat)
    is_good = loss - relief <= most
    for at in range(movers if is_good and t.has_day_rules else 0):
        is_good &= _keeps_day_rules(t, s, t.course[s.movers[at]])
    if is_good:
        loss += _count_move(t, s, movers, 1)
        if loss <= most:
            s.costs[0] += loss
            return True
        _count_move(t, s, movers, -1)
    _flip_move(t, s, movers)
    return False


@inlined
def _keep_if_best(s: Lane) -> None:
    if s.costs[0] < s.costs[1]:
        s.costs[1] = s.costs[0]
        for sitting in range(len(s.slot)):
            s.best[sitting] = s.slot[sitting]


@compiled
def take_stock(t: Tables, s: Lane) -> None:
    """Call once on a new lane in which every sitting has a slot."""
    cost = t.missing_day * t.least_days.sum()
    for curriculum in range(len(t.copies)):
        for day in range(t.fixed_periods.shape[1]):
            cost += t.copies[curriculum] * _discomfort(t, t.fixed_periods[curriculum, day])
    for sitting in range(len(s.slot)):
        cost += _flip(t, s, sitting, s.slot[sitting]) + _count(t, s, sitting, s.slot[sitting], 1)
        _mark(t, s, sitting)
    s.costs[0] = cost
    _keep_if_best(s)


@compiled
def run_lane(t: Tables, s: Lane, moves: int, heat: float) -> None:
    count = len(s.slot)
    sitting = below(s.chance, count)
    for _move in range(moves):
        sitting = sitting + 1 if sitting + 1 < count else 0
        here, length, first = s.slot[sitting], t.length[sitting], t.first_option[sitting]
        there = t.options[first + below(s.chance, t.first_option[sitting + 1] - first)]
        movers = 1
        if below(s.chance, 4) == 0:  # A trade, which a full period needs.
            other = below(s.chance, count)
            there = s.slot[other]
            if t.length[other] != length or abs(there - here) < length:
                continue
            s.target[other], s.movers[1], movers = here, other, 2
        if there == here:
            continue
        s.target[sitting], s.movers[0] = there, sitting
        movers = _build_chain(t, s, movers, here, there, length)
        relief = 0
        for step in range(length if movers > 0 else 0):
            relief += s.crowding[here + step] + s.crowding[there + step]
        if movers > 0 and _is_accepted(t, s, movers, relief, heat):
            for at in range(movers):
                _mark(t, s, s.movers[at])
            for at in range(movers):
                s.slot[s.movers[at]] = s.target[s.movers[at]]
                _mark(t, s, s.movers[at])
            _keep_if_best(s)
        for at in range(abs(movers)):
            s.target[s.movers[at]] = -1


@inlined
def _in_the_way(t: Tables, s: Lane, sitting: int, first: int) -> int:
    """Lists them in `movers`, and returns how many there are."""
    course, last, found = t.course[sitting], first + t.length[sitting], 0
    for other in range(t.first_sitting[course], t.first_sitting[course + 1]):
        slot = s.slot[other]
        if slot >= 0:
            apart = abs(t.day[slot] - t.day[first])
            overlaps = slot < last and first < slot + t.length[other]
            if overlaps or (apart == 0 and t.one_sitting) or (apart == 1 and t.rests):
                s.movers[found] = other
                found += 1
    for link in range(t.first_kin[course], t.first_kin[course + 1]):
        for other in range(t.first_sitting[t.kin[link]], t.first_sitting[t.kin[link] + 1]):
            slot = s.slot[other]
            is_a_rival = slot < last and first < slot + t.length[other]  # And so listed below.
            if slot >= 0 and not is_a_rival and abs(t.day[slot] - t.day[first]) <= int(t.rests):
                s.movers[found] = other
                found += 1
    for slot in range(first, last):
        for word in range(t.rivals.shape[1]):
            rivals = t.rivals[course, word] & s.present[slot, word]
            while rivals:
                other = s.sitting_at[slot, 64 * word + bit_count(~rivals & (rivals - 1))]
                rivals &= rivals - 1
                if slot == max(first, s.slot[other]):  # So that each is listed once.
                    s.movers[found] = other
                    found += 1
    return found


@compiled
def construct(t: Tables, s: Lane, steps: int) -> int:
    """Give slots to the sittings that have none, ejecting others. Returns how many are left.

    A sitting grows harder to eject each time that it is ejected, so the search does not circle.
    """
    waiting = 0
    for sitting in range(len(s.slot)):
        if s.slot[sitting] < 0:
            s.waiting[waiting] = sitting
            waiting += 1
    for _step in range(steps):
        if not waiting:
            break
        place = below(s.chance, waiting)
        sitting, best, least, ties = s.waiting[place], -1, 2**62, 0
        for option in range(t.first_option[sitting], t.first_option[sitting + 1]):
            harm = 0
            for at in range(_in_the_way(t, s, sitting, t.options[option])):
                harm += 1 + s.ejections[s.movers[at]]
            ties = 1 if harm < least else ties + (harm == least)
            if harm <= least and below(s.chance, ties) == 0:
                best, least = t.options[option], harm
        if best < 0:
            continue
        waiting -= 1
        s.waiting[place] = s.waiting[waiting]
        for at in range(_in_the_way(t, s, sitting, best)):
            other = s.movers[at]
            _mark(t, s, other)
            s.slot[other], s.waiting[waiting] = -1, other
            s.ejections[other] += 1
            waiting += 1
        s.slot[sitting] = best
        _mark(t, s, sitting)
    return waiting
