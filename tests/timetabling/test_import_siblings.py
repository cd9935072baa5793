"""A file that changes several lessons of one class at once."""

from datetime import time

import pytest

from tests.support.clock import at, march
from tests.support.importing import by_hand, lesson_of, lessons_file, load, load_sheets, row
from tests.support.lived import close, edit
from tests.support.world import booked, weekly
from timetabling.models import Classroom, Feature, Lesson
from timetabling.operations.events import cancel_bookings
from timetabling.operations.lesson_dates import cancel_dates, restore_dates
from timetabling.operations.moves import Move, move_lessons
from timetabling.queries.audit import inconsistencies
from timetabling.queries.scope import Dates

pytestmark = pytest.mark.usefixtures("db", "clock")
X = row("X", current_room="R1")


def all_booked():
    assert inconsistencies() == []
    found = [each for lesson in Lesson.objects.all() for each in booked(lesson)]
    return sorted(found, key=lambda each: int(each.split()[0]))


def halves(first, second):
    return X | {"weeks": first}, X | {"weeks": second}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([X], halves("1-2", "3-4")),
        (halves("1", "2-4"), halves("1-3", "4")),
        (halves("1-2", "3-4"), [X]),
    ],
)
def test_changed_dates_go_with_their_weeks_to_another_row(before, after):
    load(*before)
    lesson = Lesson.objects.order_by("pk").last()
    cancel_dates(None, lesson, Dates.only(march(15)))
    move_lessons(None, [Move(lesson.pk, to_date=march(24))], Dates.only(march(22)))
    assert load(*after).disagreements == []
    assert all_booked() == weekly([1, 8, 24], "10:00", "R1")


def test_a_date_that_was_restored_in_its_new_row_stays_so_when_the_weeks_return():
    load(X)
    cancel_dates(None, lesson_of("X"), Dates.only(march(22)))
    load(*halves("1-3", "4"))
    restore_dates(None, lesson_of("X", weeks="4"), Dates.only(march(22)))
    load(X)
    assert all_booked() == weekly([1, 8, 15, 22], "10:00", "R1")


def test_a_change_of_the_series_that_the_new_row_lacks_is_listed():
    load(X)
    move_lessons(None, [Move(lesson_of("X").pk, start=time(14), end=time(16))], Dates())
    (sentence,) = load(*halves("1-2", "3-4")).disagreements
    assert "The weeks that the file gives to another row follow that row." in sentence
    assert all_booked() == weekly([1, 8], "14:00", "R1") + weekly([15, 22], "10:00", "R1")


@pytest.mark.parametrize("count", [2, 3])
def test_lessons_that_all_shift_are_told_apart_by_their_teachers(count):
    def rows(first):
        return [row("X", first + 2 * n, teacher=f"T{n}") for n in range(count)]

    load(*rows(8))
    ids = list(Lesson.objects.order_by("start").values_list("pk", flat=True))
    load(*rows(10))
    assert list(Lesson.objects.order_by("start").values_list("pk", flat=True)) == ids


def test_lessons_that_trade_only_their_teachers_keep_their_times():
    load(row("X", 8, teacher="Ana"), row("X", 10, teacher="Bia"))
    early = lesson_of("X", start=time(8))
    load(row("X", 8, teacher="Bia"), row("X", 10, teacher="Ana"))
    assert lesson_of("X", start=time(8)) == early


@pytest.mark.parametrize("hour", [10, 14])
def test_a_file_with_no_weeks_speaks_for_both_halves_of_a_term(hour):
    load(X | {"weeks": "1-2"}, X | {"weeks": "3-4", "current_room": "R2"})
    lines = [f"X,A,Mon,{hour}:00,{hour + 2}:00,{room}" for room in ("R1", "R2")]
    load_sheets(result="\n".join(["subject,class,day,start,end,room", *lines]))
    start = f"{hour}:00"
    assert all_booked() == weekly([1, 8], start, "R1") + weekly([15, 22], start, "R2")


def test_a_pin_by_hand_follows_an_adopted_room_and_is_listed():
    load(X)
    by_hand(Lesson, {"day": 0}, pinned_room=Classroom.objects.get(name="R1"))
    (sentence,) = load(X | {"current_room": "R2"}).disagreements
    assert "“R2” replaces “R1”" in sentence
    assert lesson_of("X").pinned_room.name == "R2"


def test_a_file_that_leaves_its_own_pin_behind_is_told_so():
    load(X | {"room": "R1"})
    loaded = load(X | {"room": "R1", "current_room": "R2"})
    assert any("still pins it there" in each.cause for each in loaded.notes)


def test_a_new_first_date_passes_a_cancelled_date_to_the_row_that_gains_its_week():
    load(*halves("1-2", "3-4"))
    cancel_dates(None, lesson_of("X", weeks="3-4"), Dates.only(march(15)))
    load(*halves("1-2", "3-4"), term="term,first_date,last_date\n2027-1,2027-03-08,2027-03-31")
    assert all_booked() == weekly([8, 22, 29], "10:00", "R1")


@pytest.mark.parametrize(
    ("moved", "in_file"),
    [
        ({"room": "R3"}, {"current_room": "R2"}),
        ({"start": time(12), "end": time(14)}, {"start": "16:00", "end": "18:00"}),
        ({"day": 1}, {"day": "Wed"}),
    ],
)
def test_dates_that_a_file_s_change_does_not_reach_are_named(moved, in_file):
    load(X)
    rooms = {"room": Classroom.objects.get(name=moved["room"]).pk} if "room" in moved else {}
    move_lessons(None, [Move(lesson_of("X").pk, **moved | rooms)], Dates(march(8), march(27)))
    own = booked(lesson_of("X"))[1:]
    loaded = load(X | in_file)
    assert (booked(lesson_of("X"))[1:], loaded.disagreements) == (own, [])
    (note,) = loaded.notes
    assert note.cause.startswith("X A keeps its own room or time on some dates (")


def test_a_class_under_a_new_name_is_said_to_lose_its_changes(clock):
    load(X)
    cancel_dates(None, lesson_of("X"), Dates.only(march(15)))
    clock.move_to(at(3))
    (sentence,) = load(X | {"class": "01"}).disagreements
    assert "is dropped with the changes made to it by hand" in sentence


def test_the_clean_form_s_current_room_is_read_whatever_the_file_is_called():
    load(X)
    load_sheets(corrected=lessons_file([X | {"current_room": "R2"}]))
    assert all_booked() == weekly([1, 8, 15, 22], "10:00", "R2")


@pytest.mark.parametrize(
    "change",
    [
        lambda lesson: edit(lesson, is_online=True, room=None),
        lambda lesson: edit(lesson, weeks="1-2"),
        lambda lesson: edit(lesson, last_date=march(10)),
        lambda lesson: edit(lesson, is_withdrawn=True),
        lambda lesson: edit(lesson, may_overflow=True),
        lambda lesson: lesson.allowed_rooms.create(classroom=lesson.room),
        lambda lesson: lesson.features.set(Feature.objects.all()),
    ],
)
def test_any_setting_by_hand_that_the_new_row_lacks_is_listed(change):
    load(X)
    change(lesson_of("X"))
    sentences = load(*halves("1-2", "3-4")).disagreements
    assert ["follow that row" in each for each in sentences] == [True]


def test_a_row_at_another_time_replaces_a_cancelled_date_and_is_listed():
    load(X)
    cancel_dates(None, lesson_of("X"), Dates.only(march(15)))
    (sentence,) = load(X | {"weeks": "1-2|4"}, X | {"weeks": "3", "day": "Fri"}).disagreements
    assert "had changed or cancelled dates (15 Mar)" in sentence
    assert all_booked() == weekly([1, 8, 19, 22], "10:00", "R1")


@pytest.mark.parametrize("way", ["cancel", "evict", "R2"])
def test_a_closure_puts_back_dates_that_have_passed_to_another_row(way):
    load(X)
    rooms = {each.name: each for each in Classroom.objects.all()}
    closure = close(rooms["R1"], at(15), at(16), rooms.get(way, way))
    displaced = all_booked()
    load(*halves("1-2", "3-4"))
    assert all_booked() == displaced
    cancel_bookings(None, closure, put_back=True)
    assert all_booked() == weekly([1, 8, 15, 22], "10:00", "R1")


WEDNESDAY = X | {"day": "Wed"}


def test_a_lesson_that_took_a_withdrawn_one_s_place_keeps_the_row_that_is_left():
    load(X, WEDNESDAY)
    edit(lesson_of("X", day=2), is_withdrawn=True)
    move_lessons(None, [Move(lesson_of("X").pk, day=2)], Dates())
    cancel_dates(None, lesson_of("X"), Dates.only(march(17)))
    for rows in ([X, WEDNESDAY], [WEDNESDAY], [WEDNESDAY]):
        assert load(*rows).disagreements == []
        assert all_booked() == weekly([3, 10, 24], "10:00", "R1")


def test_a_hand_and_a_file_that_drop_different_lessons_disagree():
    load(X, WEDNESDAY)
    edit(lesson_of("X", day=0), is_withdrawn=True)
    (sentence,) = load(X).disagreements
    assert "the file drops another lesson of its class" in sentence


def test_a_lesson_that_was_moved_by_hand_and_is_dropped_is_listed():
    load(X, WEDNESDAY)
    move_lessons(None, [Move(lesson_of("X", day=0).pk, day=3)], Dates())
    (sentence,) = load(WEDNESDAY).disagreements
    assert sentence == "X A, Thu 10:00–12:00 was moved by hand, and the file drops its row."


def test_a_date_that_has_no_room_anyway_does_not_stop_a_room_being_adopted():
    load(X)
    for room in Classroom.objects.all():
        close(room, at(15), at(16), "evict")
    loaded = load(X | {"current_room": "R2"})
    assert all_booked() == weekly([1, 8, 22], "10:00", "R2")
    assert loaded.need_another_room == {lesson_of("X").pk}
