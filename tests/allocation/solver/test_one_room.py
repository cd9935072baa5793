import pytest

from allocation.solver.catalogue import METHODS
from allocation.solver.inputs import Inputs
from allocation.solver.solve import solve
from tests.support.problems import lesson, room

# Table 1 of Urbán Rivero et al.: students, then each meeting's day, start and end.
TABLE_1 = [
    (20, [(0, 11, 13), (2, 13, 15)]),
    (20, [(0, 13, 15), (2, 11, 13), (4, 14, 15)]),
    (20, [(1, 17, 19), (3, 18, 20)]),
    (20, [(1, 19, 20), (2, 15.5, 18), (4, 18.5, 20)]),
    (20, [(0, 15, 17), (2, 18, 19), (4, 16, 18)]),
    (20, [(0, 13, 15), (1, 17.5, 18.5), (2, 13, 15)]),
    (30, [(0, 17, 20)]),
    (30, [(3, 18, 20), (4, 14, 16)]),
    (30, [(0, 10.5, 13), (2, 10.5, 13)]),
    (30, [(1, 10, 12), (3, 10, 12), (4, 12, 13)]),
]


def test_on_the_papers_table_1_c3_to_c9_get_the_large_room_and_z_is_21():
    lessons = [
        lesson(f"c{number}", students, start, end, day)
        for number, (students, meetings) in enumerate(TABLE_1)
        for day, start, end in meetings
    ]
    result = solve(Inputs([room("s1", 20), room("s2", 20), room("s3", 30)], lessons), "one-room")
    in_large = {
        each.label for each, name in zip(lessons, result.rooms, strict=True) if name == "s3"
    }
    assert in_large == {f"c{number}" for number in range(3, 10)}
    assert (result.figures["z"], result.measures.extra_rooms, result.reasons) == (
        pytest.approx(21),
        0,
        {},
    )


@pytest.mark.parametrize("method", METHODS)
def test_any_class_can_ask_for_the_same_room_all_week_under_every_method(method):
    lessons = [lesson("a", 20, day=day, is_tied=True) for day in (0, 1)]
    lessons += [lesson("b", day=1, pinned_room="Snug"), lesson("c", 20, day=0)]
    assert (
        solve(Inputs([room("Snug", 30), room("Roomy", 90)], lessons), method).rooms[:2]
        == ["Roomy"] * 2
    )
