"""Importing again: which lesson a row is, joins and splits by hand, and rooms placed as a whole."""

from itertools import permutations

import pytest

from tests.support.clock import at, march
from tests.support.importing import lesson_of, lessons_file, load, load_sheets, row
from tests.support.world import booked, rooms_of, weekly
from timetabling.exchange.campus.reader import campus_of
from timetabling.exchange.faults import Report
from timetabling.models import ClassGroup, Classroom, Lesson, Reservation, Term
from timetabling.operations.classes import set_pin, withdraw_lesson
from timetabling.operations.joining import join_lessons, split_lesson
from timetabling.operations.lesson_dates import cancel_dates
from timetabling.operations.loading.campus import load_campus
from timetabling.operations.moves import Move, move_lessons
from timetabling.queries.audit import inconsistencies
from timetabling.queries.campus_tables import as_rows, campus_tables
from timetabling.queries.scope import Dates

MONDAYS, TUESDAYS = [1, 8, 15, 22], [2, 9, 16, 23]
H, G = row("H", current_room="R2"), row("G", 14, current_room="R1")
JOINT = [row(code, joint="j", current_room="R3") for code in "HG"]


@pytest.fixture(autouse=True)
def _stays_consistent(db, clock):
    yield
    assert inconsistencies() == []


def where(code):
    """Every booking of the lessons that a class attends."""
    lessons = Lesson.objects.filter(classes__subject__code=code).order_by("pk")
    return [booking for lesson in lessons for booking in booked(lesson)]


def room(name):
    return Classroom.objects.get(name=name).pk


def load_the_export():
    tables = as_rows(campus_tables(Term.objects.get(), with_bookings=True), report := Report())
    return load_campus(None, campus_of(tables, report))


@pytest.mark.parametrize("by_hand", [True, False])
def test_a_new_day_moves_the_live_lesson_and_never_a_withdrawn_one(clock, by_hand):
    monday, wednesday = row("X", current_room="R1"), row("X", day="Wed", current_room="R2")
    load(monday, wednesday)
    live = lesson_of("X", day=2)
    set_pin(None, live, is_pinned=True)
    cancel_dates(None, live, Dates.only(march(17)))
    clock.move_to(at(7))
    withdraw_lesson(None, lesson_of("X", day=0)) if by_hand else load(wednesday)
    load(row("X", day="Thu"), adopt=False)
    assert (lesson_of("X"), lesson_of("X").pinned_room.name) == (live, "R2")
    assert booked(live) == weekly([3, 11, 25], "10:00", "R2")


def test_a_lesson_withdrawn_by_hand_comes_back_only_at_a_new_time_and_that_is_said():
    load(row("X", current_room="R1"))
    withdraw_lesson(None, lesson_of("X"))
    changed = load(row("X", weeks="1-3", current_room="R1"))
    assert ("stays so" in changed.disagreements[0], where("X")) == (True, [])
    moved = load(row("X", day="Tue", current_room="R1"))
    assert "the file has it at another time" in moved.disagreements[0]
    assert where("X") == weekly(TUESDAYS, "10:00", "R1")


def test_lessons_that_all_move_are_told_apart_by_what_they_need():
    load(row("X", current_room="R2"), row("X", day="Wed", features="board", current_room="R1"))
    load(row("X", day="Tue", features="board"), row("X", day="Thu"), adopt=False)
    assert (rooms_of(lesson_of("X", day=1)), rooms_of(lesson_of("X", day=3))) == ("1111", "2222")


def test_a_joint_lesson_keeps_its_room_when_its_first_class_leaves_the_file():
    load(*JOINT)
    load(JOINT[1], adopt=False)
    assert (where("G"), where("H")) == (weekly(MONDAYS, "10:00", "R3"), [])


@pytest.fixture
def joined():
    load(H, G)
    join_lessons(None, lesson_of("H"), lesson_of("G"))


@pytest.mark.parametrize("via_export", [False, True])
def test_a_guest_keeps_its_lesson_when_the_file_drops_its_host(joined, via_export):
    assert (load_the_export() if via_export else load(H, G)).change is None
    assert "G A was joined to H A, Mon 10:00–12:00 by hand" in load(G).disagreements[0]
    assert (where("G"), where("H")) == (weekly(MONDAYS, "14:00", "R1"), [])


def test_a_guest_that_the_file_drops_attends_nothing(joined):
    assert len(load(H).disagreements) == 1
    assert (where("G"), lesson_of("H").label) == ([], "H A")


def test_a_new_time_for_a_guest_undoes_the_join_and_says_so(joined):
    assert "parts them" in load(H, G | {"day": "Tue"}).disagreements[0]
    assert (where("G"), lesson_of("H").label) == (weekly(TUESDAYS, "14:00", "R1"), "H A")


def test_a_new_time_for_a_host_takes_its_guest_along_and_says_so(joined):
    assert "stays joined" in load(H | {"day": "Tue"}, G).disagreements[0]
    assert where("G") == where("H") == weekly(TUESDAYS, "10:00", "R2")


def test_a_join_survives_other_changes_to_either_side(joined):
    assert (
        load(H | {"students": 21, "preferred_rooms": "R3"}, G | {"teacher": "Ana"}).disagreements
        == []
    )
    assert where("G") == weekly(MONDAYS, "10:00", "R2")


def test_a_file_can_still_change_the_allowed_rooms_of_a_host():
    load(H | {"allowed_rooms": "R2|R1"}, G)
    join_lessons(None, lesson_of("H"), lesson_of("G"))
    load(H | {"allowed_rooms": "R2|R3"}, G)
    assert sorted(map(str, lesson_of("H").allowed_rooms.all())) == ["R2", "R3"]


def test_a_spreadsheet_with_no_cross_listings_is_no_word_on_a_join_by_hand():
    rows = [H | {"weeks": "1-2"}, G | row("G")]
    load(*rows)
    join_lessons(None, lesson_of("H"), lesson_of("G"))
    assert load_sheets(lessons=lessons_file(rows)).change is None


def test_one_department_s_file_leaves_another_s_lessons_and_classes_alone():
    rooms = "room,building,capacity,sector,shared_with\n" + "\n".join(
        f"R{number},N,99,Sciences,Law" for number in (1, 2, 3)
    )
    law = {"department": "Law"}
    shared = [row("L", 16, joint="j", current_room="R3", **law), row("M", 16, joint="j")]
    load(H | law, G, *shared, rooms=rooms)
    join_lessons(None, lesson_of("H"), lesson_of("G"))
    assert load_sheets(lessons=lessons_file([G, row("M", 16)])).change is None
    elsewhere = load_sheets(lessons=lessons_file([G, row("M", 16, current_room="R1")]))
    assert "keeps its dates and room" in elsewhere.disagreements[0]
    load_sheets(lessons=lessons_file([G]))
    assert (where("H"), where("L")) == (
        weekly(MONDAYS, "10:00", "R2"),
        weekly(MONDAYS, "16:00", "R3"),
    )
    assert (where("G"), where("M")) == (where("H"), [])


@pytest.fixture
def split():
    load(*JOINT)
    split_lesson(None, lesson_of("H"), ClassGroup.objects.get(subject__code="G"))


def test_a_split_class_stays_in_one_room_when_the_file_adds_another(split):
    assert (load(*JOINT).change, load(*JOINT).disagreements) == (None, [])
    loaded = load(*JOINT, row("K", joint="j"))
    assert (where("G"), lesson_of("H").label) == (weekly(MONDAYS, "10:00", "R1"), "H A + K A")
    assert "G A stays split from H A" in loaded.disagreements[0]


def test_a_new_time_for_a_split_lesson_moves_both_parts(split):
    for _twice in range(2):
        load(*(each | {"day": "Tue"} for each in JOINT))
    assert (where("G"), where("H")) == (
        weekly(TUESDAYS, "10:00", "R1"),
        weekly(TUESDAYS, "10:00", "R3"),
    )


def test_a_split_class_that_the_file_drops_loses_its_lesson(split):
    load(JOINT[0])
    assert (where("G"), rooms_of(lesson_of("H"))) == ([], "3333")


def test_a_split_class_keeps_its_part_when_the_file_drops_the_rest_and_moves_it(split):
    load(row("G", day="Tue"), adopt=False)
    assert (where("G"), where("H")) == (weekly(TUESDAYS, "10:00", "R1"), [])


def test_a_split_class_s_new_row_is_a_new_lesson(split):
    load(*JOINT, row("G", day="Tue", current_room="R2"))
    assert where("G") == weekly(MONDAYS, "10:00", "R1") + weekly(TUESDAYS, "10:00", "R2")


PLACES = [(8, "R1"), (10, "R1"), (10, "R2")]


@pytest.mark.parametrize("places", list(permutations(PLACES))[1:])
def test_a_file_with_no_conflict_is_adopted_whole_the_first_time(places):
    def rows(some):
        return [
            row(code, hour, current_room=name)
            for code, (hour, name) in zip("XYZ", some, strict=True)
        ]

    load(*rows(PLACES))
    loaded = load(*rows(places))
    assert (loaded.not_adopted, loaded.need_another_room) == ([], set())
    assert list(map(where, "XYZ")) == [
        weekly(MONDAYS, f"{hour:02}:00", name) for hour, name in places
    ]


def test_a_room_that_the_same_file_opens_again_is_adopted():
    load(
        row("X"),
        row("Y", 14, current_room="R2"),
        closures="room,day,start,end\nR1,Mon,08:00,12:00\nR2,Mon,08:00,12:00",
    )
    load(row("X", current_room="R1"), row("Y", current_room="R2"))
    assert (rooms_of(lesson_of("X")), rooms_of(lesson_of("Y"))) == ("1111", "2222")


def test_a_row_that_is_refused_takes_no_other_with_it_and_changes_nothing_next_time():
    rows = [
        row(code, current_room="R1", weeks=w) for code, w in (("X", "1"), ("Y", "1-2"), ("Z", "2"))
    ]
    assert [remark.line for remark in load(*rows).not_adopted] == [3]
    again = load(*rows)
    assert (again.change, len(again.not_adopted), Reservation.objects.count()) == (None, 1, 2)


def test_a_file_that_says_what_prevails_leaves_a_waiting_move_alone():
    load(row("X", current_room="R3"))
    lesson = lesson_of("X")
    move_lessons(None, [Move(lesson.pk, room("R1"))], Dates())
    move_lessons(None, [Move(lesson.pk, room("R2"))], Dates(march(22)))
    assert (load(row("X", current_room="R1")).change, rooms_of(lesson)) == (None, "1112")


def test_a_new_room_that_replaces_one_chosen_by_hand_is_said():
    load(row("X", current_room="R1"))
    move_lessons(None, [Move(lesson_of("X").pk, room("R2"))], Dates())
    loaded = load(row("X", current_room="R3"))
    assert "“R3” replaces “R2”" in loaded.disagreements[0]
    assert rooms_of(lesson_of("X")) == "3333"


def test_a_teacher_in_two_rooms_at_once_is_said_unless_the_weeks_differ():
    weeks = {"X": "1-2", "Y": "2-3", "Z": "4"}
    loaded = load(*(row(code, teacher="Ana", weeks=some) for code, some in weeks.items()))
    assert loaded.clashes == ["Ana has both X A, Mon 10:00–12:00 and Y A, Mon 10:00–12:00."]
