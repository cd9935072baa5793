"""A week, laid out for the compiled search. A slot is a day times the periods, plus a period."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from allocation.solver.arrays import Flags, Ints, Lists, ints
from allocation.solver.compiling import Chance, chance_from
from allocation.solver.times.rules import HC
from allocation.solver.times.week import Comfort, Party, Pools, Sitting, Week

Bits = NDArray[np.int64]
LONGEST_CHAIN = 14


class Tables(NamedTuple):
    course: Ints
    length: Ints
    may_start: Flags
    first_option: Ints
    options: Ints
    day: Ints
    period_bit: Bits
    rivals: Bits
    """By course, a bit for each other course that cannot meet when it does."""
    first_sitting: Ints
    first_curriculum: Ints
    curricula: Ints
    copies: Ints
    """How many curricula have exactly these courses."""
    fixed_periods: Bits
    """By curriculum and day."""
    least_days: Ints
    least_daily: Ints
    most_daily: Ints
    has_day_rules: bool
    one_sitting: bool
    rests: bool
    first_strand: Ints
    strands: Ints
    """Of each course."""
    first_in_strand: Ints
    in_strand: Ints
    strand_fixed: Bits
    """By strand and day."""
    strand_least: Ints
    strand_most: Ints
    is_unbroken: Flags
    first_kin: Ints
    kin: Ints
    """For each course, the others with which it shares a strand."""
    members: Ints
    supply: Ints
    pool_weights: Ints
    missing_day: int
    lone_period: int
    gap: int


class Lane(NamedTuple):
    """One thread's timetable."""

    slot: Ints
    best: Ints
    costs: Bits
    """Of `slot` and of `best`."""
    chance: Chance
    present: Bits
    sitting_at: Ints
    course_periods: Bits
    days_used: Ints
    curriculum_periods: Bits
    shortfall: Ints
    """By slot and pool, the lessons less the supply."""
    crowding: Bits
    target: Ints
    movers: Ints
    waiting: Ints
    ejections: Ints


def _parties(week: Week) -> dict[Party, list[int]]:
    members = defaultdict(list)
    for index, course in enumerate(week.courses):
        for party in week.parties_of(course):
            members[party].append(index)
    return members


def _rivals(count: int, parties: dict[Party, list[int]]) -> Bits:
    meets = np.zeros((count, 64 * (count // 64 + 1)), dtype=bool)
    for courses in parties.values():
        meets[np.ix_(courses, courses)] = True
    np.fill_diagonal(meets, False)
    return np.packbits(meets, axis=1, bitorder="little").view("<i8")


def tables_for(
    week: Week, sittings: Sequence[Sitting], pools: Pools, comfort: Comfort, *, one_sitting: bool
) -> Tables:
    """The sittings are in order of course. Only their lengths count here."""
    (days, periods), count = week.is_open.shape, len(week.courses)
    bits, parties = 1 << np.arange(periods, dtype=np.int64), _parties(week)
    curricula = Counter(
        (tuple(courses), tuple(week.taught.get(party, week.is_open & False) @ bits))
        for party, courses in parties.items()
        if party.rule == HC.CURRICULUM
    )
    of_course = Lists.of([courses for courses, _fixed in curricula]).transposed(count)
    may_start = np.array([week.starts(each.course, each.length).ravel() for each in sittings])
    options = Lists.of([np.flatnonzero(row) for row in may_start])
    course = ints([each.course for each in sittings])
    least, most = (ints(each) for each in zip(*map(week.daily_limits, week.courses), strict=True))
    in_strand = Lists.of([each.courses for each in week.strands])
    strands = in_strand.transposed(count)
    kin = Lists.linking(
        count, [pair for each in week.strands for pair in combinations(each.courses, 2)]
    )
    return Tables(
        course=course,
        length=ints([each.length for each in sittings]),
        may_start=may_start,
        first_option=options.starts,
        options=options.items,
        day=ints(np.repeat(np.arange(days), periods)),
        period_bit=np.tile(bits, days),
        rivals=_rivals(count, parties),
        first_sitting=ints(np.searchsorted(course, np.arange(count + 1))),
        first_curriculum=of_course.starts,
        curricula=of_course.items,
        copies=ints(list(curricula.values())),
        fixed_periods=np.array([fixed for _, fixed in curricula], np.int64).reshape(-1, days),
        least_days=ints([each.least_days for each in week.courses]),
        least_daily=least,
        most_daily=most,
        has_day_rules=one_sitting or week.holds(HC.REST_DAY) or week.holds(HC.DAILY_PERIODS),
        one_sitting=one_sitting,
        rests=week.holds(HC.REST_DAY),
        first_strand=strands.starts,
        strands=strands.items,
        first_in_strand=in_strand.starts,
        in_strand=in_strand.items,
        strand_fixed=np.array([s.fixed @ bits for s in week.strands], np.int64).reshape(-1, days),
        strand_least=ints([each.least for each in week.strands]),
        strand_most=ints([each.most for each in week.strands]),
        is_unbroken=np.array([each.is_unbroken for each in week.strands], bool),
        first_kin=kin.starts,
        kin=kin.items,
        members=np.ascontiguousarray(pools.members, np.int32),
        supply=np.ascontiguousarray(pools.supply.reshape(days * periods, -1), np.int32),
        pool_weights=ints(pools.weights),
        missing_day=comfort.missing_day,
        lone_period=comfort.lone_period,
        gap=comfort.gap,
    )


def lane_for(tables: Tables, slots: Sequence[int], *seeds: int) -> Lane:
    def empty(*shape: int, kind: Any = np.int32) -> Any:
        return np.zeros(shape, kind)

    courses, words = tables.rivals.shape
    count, width, days = len(slots), len(tables.day), tables.fixed_periods.shape[1]
    return Lane(
        slot=np.array(slots, np.int32),
        best=np.array(slots, np.int32),
        costs=np.full(2, np.iinfo(np.int64).max),
        chance=chance_from(*seeds),
        present=empty(width, words, kind=np.int64),
        sitting_at=empty(width, courses),
        course_periods=empty(courses, days, kind=np.int64),
        days_used=empty(courses),
        curriculum_periods=tables.fixed_periods.copy(),
        shortfall=-tables.supply,
        crowding=empty(width, kind=np.int64),
        target=empty(count) - 1,
        movers=empty(max(count, LONGEST_CHAIN)),
        waiting=empty(count),
        ejections=empty(count),
    )
