"""A file's closures merge date by date."""

from datetime import date

import pytest

from tests.support import importing
from tests.support.clock import at
from tests.support.drafts import allocate_and_publish
from tests.support.files import write_campus
from tests.support.lived import close
from tests.support.world import booked
from timetabling.exchange.campus.reader import read_campus
from timetabling.models import Change, Classroom, Event, Lesson, Term
from timetabling.operations.events import cancel_bookings
from timetabling.operations.loading.campus import load_campus
from timetabling.operations.undo import undo_change


def load(folder, weeks, end="22:00"):
    closures = "room,day,start,end,weeks\n" + f"S-1,Fri,18:00,{end},{weeks}\n" * bool(weeks)
    return load_campus(None, read_campus(write_campus(folder, closures=closures)))


def test_a_date_reopened_by_hand_stays_open_when_the_file_changes_others(db, clock, tmp_path):
    load(tmp_path, "1-2")
    closure = Event.objects.get()
    cancel_bookings(None, closure, [closure.reservations.earliest("start_time").pk])
    load(tmp_path, "1|3")
    assert [row.start_time.day for row in closure.reservations.all()] == [19]


def test_new_hours_list_the_dates_that_were_reopened_by_hand(db, clock, tmp_path):
    load(tmp_path, "")
    close(Classroom.objects.get(name="S-1"), at(19, "19:00"), at(19, "20:00"), kind="event")
    load(tmp_path, "1-3")
    assert load(tmp_path, "1-3", end="21:30").disagreements == []
    closure = Event.objects.get(kind="closure")
    cancel_bookings(None, closure, [closure.reservations.earliest("start_time").pk])
    assert load(tmp_path, "1-3", end="21:00").disagreements == [
        "The files close S-1 at new hours on dates opened by hand (5 Mar)."
    ]
    assert {row.start_time.day for row in closure.reservations.all()} == {5, 12, 19}


def test_a_lesson_gets_back_the_dates_that_a_file_closed_and_opened_again(db, clock, tmp_path):
    allocate_and_publish(load(tmp_path, "").term)
    lesson = Lesson.objects.get(classes__subject__code="HI101")
    before = booked(lesson)
    assert load(tmp_path, "1-2").need_another_room == {lesson.pk}
    assert booked(lesson) == before[2:]
    load(tmp_path, "2")
    assert booked(lesson) == [before[0], before[2]]


@pytest.mark.parametrize(("weeks_at_last", "closed"), [("1-2", [5, 12]), ("1", [5])])
def test_a_files_closure_takes_over_from_an_event(db, clock, tmp_path, weeks_at_last, closed):
    load(tmp_path, "")
    talk = close(Classroom.objects.get(name="S-1"), at(12), at(14), kind="event")
    load(tmp_path, "1-2")
    load(tmp_path, weeks_at_last)
    cancel_bookings(None, talk)
    closure = Event.objects.get(kind="closure")
    assert sorted(row.start_time.day for row in closure.reservations.all()) == closed


def test_a_closure_with_no_last_date_follows_a_term_that_is_extended_by_hand(db, clock):
    def load_files():
        closures = "room,day,start,end,first_date\nR1,Mon,07:00,22:00,2027-03-22"
        return importing.load(importing.row("X", current_room="R1"), closures=closures)

    def held():
        closure = Event.objects.get().reservations.order_by("start_time")
        return [each.start_time.day for each in closure], len(booked(Lesson.objects.get()))

    load_files()
    for _again in range(2):
        importing.by_hand(Term, "2027-1", last_date=date(2027, 4, 6))
        extension = Change.objects.latest("pk")
        assert (load_files().change, held()) == (None, ([22, 29, 5], 3))
        undo_change(None, extension)
        assert (load_files().change, held()) == (None, ([22], 3))
