"""The database's own refusals, in raw SQL so that no Python stands in the way."""

import pytest
from django.db import IntegrityError, connection, transaction

from tests.support.world import booked
from timetabling.models import AllowedRoom, Attendance, Building, Event, RoomLoan, RoomShare


def sql(statement, *values):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement, [getattr(value, "pk", value) for value in values])


def reserve(lesson, event, room, start="14:30", end="16:30"):
    sql(
        "INSERT INTO timetabling_reservation (lesson_id, event_id, classroom_id, start_time, "
        "end_time) VALUES (%s, %s, %s, %s, %s)",
        *(lesson, event, room, f"2026-04-16 {start}-03", f"2026-04-16 {end}-03"),
    )


def refused_by(constraint):
    return pytest.raises(IntegrityError, match=f'constraint "{constraint}"')


@pytest.fixture
def paper(world):
    """The paper's Table 1."""
    world.di01 = world.room("DI-01", owner=world.informatics)
    world.pa01, world.pa02 = world.room("PA-01"), world.room("PA-02")
    world.algorithms, world.calculus, world.databases = map(
        world.lesson, ("Algorithms", "Calculus", "Databases")
    )
    world.congress = Event.objects.create(title="Computer on the Beach XVII")
    reserve(world.algorithms, None, world.di01, "13:30", "15:30")
    reserve(world.calculus, None, world.pa01, "14:30", "16:30")
    reserve(None, world.congress, world.di01, "15:30", "17:30")
    return world


def test_listing_2_two_lessons_in_one_room(paper):
    with refused_by("lessons_overlap"):
        reserve(paper.databases, None, paper.di01)


def test_listing_2_one_lesson_in_two_rooms(paper):
    with refused_by("multiple_lesson"):
        reserve(paper.algorithms, None, paper.pa02)


@pytest.mark.parametrize("has_both", [False, True])
def test_listing_4_a_room_has_exactly_one_owner(world, has_both):
    owners = (world.sciences, world.informatics) if has_both else (None, None)
    with refused_by("poly_owner"):
        sql(
            "INSERT INTO timetabling_classroom (name, capacity, building_id, sector_id, "
            "department_id) VALUES ('PA-02', 40, %s, %s, %s)",
            *(world.building, *owners),
        )


@pytest.mark.parametrize("has_both", [False, True])
def test_a_reservation_has_exactly_one_holder(paper, has_both):
    holders = (paper.databases, paper.congress) if has_both else (None, None)
    with refused_by("poly_reservation"):
        reserve(*holders, paper.pa02)


def test_case_3_a_booking_may_start_as_the_last_ends(paper):
    reserve(paper.databases, None, paper.pa01, "16:30", "18:00")
    assert booked(paper.databases) == ["16 16:30 PA-01"]


def test_an_event_may_hold_two_rooms_at_once(paper):
    reserve(None, paper.congress, paper.pa02, "15:30", "17:30")
    assert booked(paper.congress) == ["16 15:30 DI-01", "16 15:30 PA-02"]


@pytest.mark.parametrize("end", ["14:30", "14:00"])
def test_an_end_is_after_its_start(paper, end):
    with refused_by("reservation_order"):
        reserve(paper.databases, None, paper.pa02, "14:30", end)
    with refused_by("lesson_order"):
        sql("UPDATE timetabling_lesson SET start = '14:30', \"end\" = %s", end)


def test_one_update_can_swap_two_rooms(paper):
    sql("DELETE FROM timetabling_reservation WHERE event_id IS NOT NULL")
    sql(
        "UPDATE timetabling_reservation SET classroom_id = %s + %s - classroom_id",
        *(paper.di01, paper.pa01),
    )
    assert booked(paper.algorithms) + booked(paper.calculus) == ["16 13:30 PA-01", "16 14:30 DI-01"]


def assert_needs(permit, lesson, room):
    with refused_by("room_allowed"):
        reserve(lesson, None, room)
    permit()
    reserve(lesson, None, room)
    assert booked(lesson) == [f"16 14:30 {room}"]


@pytest.mark.parametrize("way", ["department", "sector", "loan"])
def test_another_units_room_must_be_shared_or_lent(world, way):
    lesson, room = world.lesson("CI055"), world.room("M-1", owner=world.mathematics)
    permits = {
        "department": lambda: RoomShare.objects.create(
            classroom=room, department=world.informatics
        ),
        "sector": lambda: RoomShare.objects.create(classroom=room, sector=world.sciences),
        "loan": lambda: RoomLoan.objects.create(classroom=room, lesson=lesson),
    }
    assert_needs(permits[way], lesson, room)


def test_with_no_rule_there_is_no_room(world):
    lesson, room = world.lesson("CI055"), world.room("PA-01")
    world.informatics.rule.delete()
    assert_needs(lambda: AllowedRoom.objects.create(lesson=lesson, classroom=room), lesson, room)


def test_the_room_is_on_the_list_of_every_joined_class(world):
    lesson, room, other = world.lesson("CI055"), world.room("PA-01"), world.group("CI056", 5)
    Attendance.objects.create(lesson=lesson, group=other)
    AllowedRoom.objects.create(lesson=lesson, classroom=room)
    annexe = Building.objects.create(name="Annexe")
    AllowedRoom.objects.create(lesson=lesson, group=other, building=annexe)
    assert_needs(
        lambda: AllowedRoom.objects.create(lesson=lesson, group=other, building=world.building),
        *(lesson, room),
    )


def test_the_room_has_every_feature_needed(world):
    lesson = world.lesson("CI055", features=["computers", "projector"])
    room = world.room("PA-01", features=["projector"])
    assert_needs(lambda: room.features.add(world.feature("computers")), lesson, room)


def test_case_4_an_online_lesson_takes_no_room(world):
    with refused_by("room_allowed"):
        reserve(world.lesson("CI055", is_online=True), None, world.room("PA-01"))


def test_joined_classes_must_fit_unless_the_lesson_may_overflow(world):
    lesson, room = world.lesson("CI055", students=30), world.room("PA-01", 50)
    Attendance.objects.create(lesson=lesson, group=world.group("CI056", 21))
    with refused_by("room_large_enough"):
        reserve(lesson, None, room)
    sql("UPDATE timetabling_lesson SET may_overflow = true")
    reserve(lesson, None, room)
    assert booked(lesson) == ["16 14:30 PA-01"]


def test_an_update_cannot_carry_a_lesson_into_too_small_a_room(paper):
    with refused_by("room_large_enough"):
        sql(
            "UPDATE timetabling_reservation SET classroom_id = %s WHERE lesson_id = %s",
            *(paper.room("Cupboard", 29), paper.algorithms),
        )


def test_growth_evicts_nobody_and_their_times_can_still_change(paper):
    sql("UPDATE timetabling_classgroup SET students = 500")
    sql("UPDATE timetabling_reservation SET start_time = start_time + '5 minutes'")
    assert booked(paper.algorithms) == ["16 13:35 DI-01"]
