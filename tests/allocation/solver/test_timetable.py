from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from allocation.solver.control import Control
from allocation.solver.inputs import Block
from allocation.solver.times.conflicts import Impossible
from allocation.solver.times.rules import HC, POLICIES
from allocation.solver.times.timetable import build_timetable, choose_buildings
from allocation.time_summaries import RULE_TITLES, conflict_text
from tests.support.demands import bells, broken_rules, course, demand, meetings
from tests.support.problems import room, slot

MONDAY, ONE_HOUR = (0, 0, 24 * 60), bells(1, days=1)
YEAR_1 = {"curricula": ("Law, year 1",)}


def built(wanted, **options):
    return build_timetable(wanted, Control(seconds=60, iterations=4000), **options)


def conflict(wanted):
    with pytest.raises(Impossible) as raised:
        built(wanted)
    return raised.value


CANNOT_HOLD = {
    "HC02": {"courses": [course("a", 1, unavailable=(MONDAY,))], "periods": ONE_HOUR},
    "HC03": {"courses": [course("a", 3, most_daily=2)], "periods": bells(4, days=1)},
    "HC03-min": {"courses": [course("a", 3, least_daily=2, most_daily=2)]},
    "HC04": {"courses": [course("a", 2, most_daily=1)], "periods": bells(1, days=2)},
    "HC05": {
        "courses": [course("a", 2, unavailable=((0, 540, 600),))],
        "periods": bells(3, days=1),
    },
    "HC06": {"courses": [course("a", 1, **YEAR_1), course("b", 1, **YEAR_1)], "periods": ONE_HOUR},
    "HC07": {"courses": [course("a", 1, "T")], "periods": ONE_HOUR, "away": {"T": (MONDAY,)}},
}


def test_every_rule_has_a_name():
    assert set(RULE_TITLES) == set(HC) >= {f"HC{number:02}" for number in range(1, 14)}
    assert set(POLICIES) == {*CANNOT_HOLD, "HC12", "HC13"}


@pytest.mark.parametrize("rule", CANNOT_HOLD)
def test_a_policy_that_cannot_hold_is_named_and_can_be_switched_off(rule):
    assert rule.removesuffix("-min") in conflict(demand(**CANNOT_HOLD[rule])).rules
    relaxed = demand(**CANNOT_HOLD[rule], relax=[rule])
    assert broken_rules(relaxed, built(relaxed)) == {rule}


def test_hc01_and_hc08_a_conflict_names_only_those_in_it():
    others = [course(f"x{number}", 1, "Other", **YEAR_1) for number in range(2)]
    crowd = [course("a", 2, "T", **YEAR_1), course("b", 2, "T"), course("c", 1, "T"), *others]
    found = conflict(demand(crowd, periods=bells(4, days=1)))
    assert (found.courses, found.rules) == (
        [("a", 2), ("b", 2), ("c", 1)],
        {"HC01": [], "HC08": ["T"]},
    )
    assert "HC08: A teacher has one lesson at a time (T)." in conflict_text(found.facts())


def test_hc06_spares_a_subject_that_has_several_classes():
    crowd = [course(name, 1, subject="s", **YEAR_1) for name in "ab"] + [course("c", 1, **YEAR_1)]
    assert built(demand(crowd, periods=ONE_HOUR)).peaks[0]["after"] == 3


def test_hc09_hc10_hc11_times_are_chosen_so_that_the_one_suitable_room_serves_all():
    crowd = [course("a", 1, students=80), course("b", 1, students=80), course("c", 1, only=["Big"])]
    wanted = demand([*crowd, course("d", 1)], [room("Big", 90), room("Small")], bells(4, days=1))
    wanted.inputs.blocks.append(Block("Big", slot(8, 9)))
    found = meetings(built(wanted))
    assert sorted(found[name][0] for name in "abc") == [
        (0, hour, hour + 1, "Big") for hour in (9, 10, 11)
    ]


@pytest.mark.parametrize("free", range(8, 12))
def test_a_room_that_few_want_is_known_to_be_taken_among_many_that_are_scarcer(free):
    names = [f"R{number}" for number in range(100)]
    crowd = [course(name, 2, only=[name]) for name in names] + [course("a", 1, only=["Rare"])]
    wanted = demand(crowd, [room(name) for name in (*names, "Rare")], bells(4, days=1))
    wanted.inputs.blocks += [Block("Rare", slot(at, at + 1)) for at in range(8, 12) if at != free]
    assert meetings(built(wanted))["a"] == [(0, free, free + 1, "Rare")]


@pytest.mark.parametrize(("relax", "placed"), [((), 2), (["HC12"], 3)])
def test_hc12_a_class_has_one_room_for_a_day(relax, placed):
    split = [course("a", at=(0, 8, 9), only=["R0"]), course("a", at=(0, 10, 11), only=["R1"])]
    wanted = demand([*split, course("b", at=(0, 8, 9))], relax=relax)
    assert (
        choose_buildings(wanted, Control(seconds=60, iterations=4000)).result.measures.placed
        == placed
    )


@pytest.mark.parametrize(("relax", "cost"), [((), 11), (["HC13"], 3)])
def test_hc13_a_teacher_keeps_to_one_building_in_a_shift(relax, cost):
    rooms = [room("A1", 90, "A"), room("B1", 30, "B"), room("C1", 90, "C")]
    crowd = [
        course("large", teacher="T", at=(0, 8, 9), students=80),
        course("small", teacher="T", at=(0, 9, 10)),
        course("other", at=(0, 9, 10), students=80),
    ]
    wanted = demand(crowd, rooms, relax=relax, building_costs={"A": 1, "B": 2, "C": 10})
    result = choose_buildings(wanted, Control(seconds=60, iterations=4000)).result
    assert (result.measures.placed, result.proofs[-1].value, result.proofs[-1].is_optimal) == (
        3,
        -cost,
        True,
    )


def test_fixed_times_stay_and_count_towards_the_peak():
    crowd = [
        course(name, teacher=name, at=(0, 8, 10), has_fixed_times=name in "ab") for name in "abcd"
    ]
    timetable = built(demand([*crowd, course("e", 2, "a")], periods=bells(6, days=1)))
    found = meetings(timetable)
    assert [found[name][0][1] == 8 for name in "abcde"] == [True, True, False, False, False]
    assert timetable.peaks == [{"shifts": ["morning"], "before": 4, "after": 2, "bound": 2}]
    assert {some[0][1] for some in meetings(built(demand(crowd), only_untimed=True)).values()} == {
        8
    }


def test_each_shift_has_its_own_peak_and_a_class_keeps_the_shift_that_it_had():
    crowd = [course(name, at=(0, 8, 9)) for name in "abcd"] + [course("e", at=(0, 14, 15))]
    peaks = built(demand(crowd, periods=bells(2, 2, days=1))).peaks
    assert [(each["shifts"], each["after"]) for each in peaks] == [
        (["morning"], 2),
        (["afternoon"], 1),
    ]


def test_a_class_is_spread_over_its_days_and_a_cohort_has_no_gap():
    spread = meetings(built(demand([course("a", 3, least_daily=1, least_days=3)])))
    assert [day for day, *_rest in spread["a"]] == [0, 2, 4]
    compact = meetings(
        built(demand([course(name, 1, **YEAR_1) for name in "abc"], periods=bells(6, days=1)))
    )
    starts = sorted(some[0][1] for some in compact.values())
    assert starts[-1] - starts[0] == 2


@st.composite
def small_demands(draw):
    crowd = [
        course(
            name,
            draw(st.integers(1, 4)),
            draw(st.sampled_from(["", "T", "U"])),
            students=draw(st.sampled_from([20, 70])),
            curricula=draw(st.sampled_from([(), ("Law",)])),
            shift=draw(st.sampled_from(["", "morning", "afternoon"])),
            most_daily=draw(st.integers(2, 3)),
            least_daily=draw(st.integers(1, 2)),
            unavailable=draw(st.sampled_from([(), (MONDAY,)])),
        )
        for name in "abcdef"[: draw(st.integers(1, 6))]
    ]
    rooms = [room("A1", 80, "A"), room("A2", 30, "A"), room("B1", 80, "B"), room("C1", 30, "C")]
    relax = draw(st.sets(st.sampled_from(POLICIES), max_size=2))
    options = {"away": {"T": ((1, 480, 600),)}, "building_costs": {"A": 5, "B": 3, "C": 1}}
    return demand(crowd, rooms, bells(3, 2, days=3), relax, **options)


@settings(max_examples=60)
@given(small_demands())
def test_whatever_is_built_keeps_every_rule_that_is_on(wanted):
    try:
        timetable = built(wanted)
    except Impossible:
        found = conflict(wanted)
        named = {name for name, _periods in found.courses}
        rest = [
            c
            for c in zip(wanted.inputs.lessons, wanted.details, wanted.groups.values(), strict=True)
            if c[0].label in named
        ]
        assert (
            conflict(
                demand(rest, periods=wanted.bells, relax=wanted.relaxed, away=wanted.away)
            ).courses
            == found.courses
        )
    else:
        off = wanted.relaxed | ({"HC03-min"} if "HC03" in wanted.relaxed else set())
        assert broken_rules(wanted, timetable) <= off


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.integers(1, 3), st.sampled_from(["", "", "T"])), min_size=1, max_size=5)
)
def test_the_peak_and_its_bound_agree_with_brute_force(kinds):
    def peak(starts):
        held = [
            (hour, teacher)
            for (length, teacher), start in zip(kinds, starts, strict=True)
            for hour in range(start, start + length)
        ]
        taught = [hour for hour, teacher in held if teacher]
        return (
            max(sum(hour == each for hour, _ in held) for each in range(5))
            if len(set(taught)) == len(taught)
            else 99
        )

    least = min(map(peak, product(*(range(6 - length) for length, _teacher in kinds))))
    crowd = [
        course(str(at), length, teacher, least_daily=length)
        for at, (length, teacher) in enumerate(kinds)
    ]
    wanted = demand(crowd, [room(f"R{at}") for at in range(5)], bells(5, days=1))
    if least == 99:
        assert conflict(wanted).rules == {"HC01": [], "HC08": ["T"]}
    else:
        assert [built(wanted).peaks[0][key] for key in ("after", "bound")] == [least, least]
