"""Campuses small enough that the right answer is plain, through the commands themselves."""

import csv
import shutil
from io import StringIO

import pytest
from django.core.management import call_command

from tests.support import outside
from tests.support.files import write_campus


@pytest.fixture(params=["as written", "last row first"])
def tiny(request, tmp_path):
    def copied(name):
        folder = tmp_path / name
        shutil.copytree(outside.tiny(name), folder, copy_function=shutil.copyfile)
        header, *rows = (folder / "lessons.csv").read_text().splitlines()
        rows = rows if request.param == "as written" else rows[::-1]
        (folder / "lessons.csv").write_text("\n".join([header, *rows]))
        return folder

    return copied


@pytest.fixture
def ensala(tmp_path):
    def run(*arguments):
        """What it says, and the rows that it writes."""
        said, out = StringIO(), tmp_path / "result.csv"
        call_command(*map(str, arguments), "--out", str(out), stdout=said)
        with out.open(encoding="utf-8-sig") as file:
            rows = [(r["subject"], r["day"], r["start"], r["room"]) for r in csv.DictReader(file)]
        return said.getvalue(), sorted(rows)

    return run


@pytest.mark.parametrize("method", ["auto", "exact", "one-room", "hungarian"])
def test_one_long_meeting_does_not_displace_a_term_s_class(tiny, ensala, method):
    said, rows = ensala("solve", tiny("one-date-or-a-term"), "--method", method)
    assert rows == [("ONCE", "Mon", "09:00", ""), ("WEEKLY", "Mon", "10:00", "R1")]
    assert "All the dates to come make 30.0 lesson-hours." in said
    assert ("Lesson-hours: 30, proven optimal" in said) == (method != "hungarian")


def test_of_two_pins_that_clash_the_one_with_more_hours_holds(tiny, ensala):
    said, rows = ensala("solve", tiny("clashing-pins"))
    assert rows == [("LONG", "Mon", "08:00", "R1"), ("SHORT", "Mon", "10:00", "")]
    assert "Lesson-hours: 60, proven optimal" in said


def test_a_pin_s_dislike_of_its_room_is_in_what_is_proven(tiny, ensala):
    said, rows = ensala("solve", tiny("pinned-and-disliked"), "--order", "preference")
    assert rows == [("P", "Mon", "08:00", "R1")]
    assert "Room preference: -4, proven optimal" in said


def test_in_a_shortage_the_lessons_are_chosen_that_need_the_cheapest_buildings(tiny, ensala):
    said, rows = ensala("timetable", tiny("buildings-in-a-shortage"), "--buildings")
    assert [room for *_time, room in rows] == ["R1", "", "R1"]
    assert "Cost of the buildings in use: 0, proven optimal" in said


def test_a_teacher_is_held_by_an_online_lesson_and_by_one_of_unknown_size(tiny, ensala):
    _said, rows = ensala("timetable", tiny("teacher-online"), "--only-untimed")
    assert rows[:2] == [("NEW", "Mon", "08:00", "R1"), ("NEW2", "Tue", "08:00", "R1")]


def test_a_repair_does_not_send_a_teacher_to_the_time_of_their_online_lesson(tiny, ensala):
    said, rows = ensala("timetable", tiny("repair-past-online"), "--repair")
    assert rows[:2] == [("BIG", "Mon", "08:00", "R1"), ("OUT", "Mon", "08:00", "")]
    assert "Of those, let in: 0" in said


@pytest.mark.parametrize("seed", range(4))
def test_a_class_with_two_teachers_does_not_meet_on_consecutive_days(tiny, ensala, seed):
    _said, rows = ensala("timetable", tiny("two-teachers"), "--seed", seed)
    assert [day for _subject, day, *_rest in rows] == ["Mon", "Wed"]


def test_the_timetabler_works_around_single_dates_and_keeps_the_make_up_lessons(tmp_path):
    campus = write_campus(
        tmp_path / "campus",
        lessons="""\
            subject,class,department,students,day,start,end,teacher,weekly_periods,most_daily
            NEW,A,History,20,,,,Ana,2,1
            OLD,A,History,20,Sat,08:00,09:00,Ana,,
            """,
        periods="period,start,end\nM1,08:00,09:00\n",
        bookings="""\
            kind,room,start,end,row,meeting
            make-up,S-1,2027-03-08 08:00,2027-03-08 09:00,2,
            moved,S-1,2027-03-17 08:00,2027-03-17 09:00,2,2027-03-15
            make-up,S-1,2027-03-19 08:30,2027-03-19 09:30,2,
            """,
    )
    out = tmp_path / "out"
    call_command("timetable", str(campus), "--only-untimed", "--out", str(out), stdout=StringIO())
    lessons, bookings = (
        list(csv.DictReader((out / f"{name}.csv").read_text("utf-8-sig").splitlines()))
        for name in ("lessons", "bookings")
    )
    assert [row["day"] for row in lessons] == ["Tue", "Thu", "Sat"]
    assert [(row["kind"], row["row"]) for row in bookings] == [("make-up", "3")] * 2
