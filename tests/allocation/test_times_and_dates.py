"""The timetabler, where a lesson's weeks and the holidays leave it few dates."""

from datetime import time
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from allocation.operations.publishing import publish
from tests.support.clock import at, march
from tests.support.drafts import allocate_and_publish, draft
from tests.support.world import FRI, MON, WED, booked, weekly
from timetabling.models import Teacher

FILES = {
    "term": "term,first_date,last_date\nT,2027-03-01,2027-04-11",
    "departments": "department,sector\nMAT,SCI",
    "rooms": "room,building,capacity,sector\nR1,B1,60,SCI",
    "periods": "period,start,end,days\nM1,08:00,09:00,Mon|Tue\nM2,09:00,10:00,Mon|Tue",
}
HEADER = "subject,class,department,students,day,start,end,teacher,weeks,weekly_periods\n"
UNTIMED = "A,1,MAT,20,,,,Ana,1,2"


@pytest.fixture
def timetable(tmp_path):
    def timetable(lessons, *options, holidays=()):
        folder, out, said = tmp_path / "campus", tmp_path / "result.csv", StringIO()
        folder.mkdir(exist_ok=True)
        closed = "date,name\n" + "".join(f"2027-03-{day:02},Rest\n" for day in holidays)
        for name, text in (FILES | {"lessons": HEADER + lessons, "holidays": closed}).items():
            (folder / f"{name}.csv").write_text(text)
        call_command("timetable", folder, "--out", out, "--iterations", 4000, *options, stdout=said)
        return out.read_text().splitlines()[1:], said.getvalue()

    return timetable


@pytest.mark.parametrize(("holiday", "day"), [(1, "Tue"), (2, "Mon")])
@pytest.mark.parametrize("options", [["--only-untimed"], ["--relax", "HC02"]])
def test_a_lesson_gets_a_weekday_on_which_it_has_a_date(timetable, holiday, day, options):
    (row,), said = timetable(UNTIMED, *options, holidays=[holiday])
    assert row.startswith(f"A,1,{day},08:00,10:00,R1")
    assert "Lesson-hours: 2, the best possible at the times chosen" in said
    assert "proven" not in said


def test_a_lesson_with_no_date_on_any_day_of_periods_is_told_so(timetable):
    with pytest.raises(CommandError, match="would have no date are closed to: A 1"):
        timetable(UNTIMED, holidays=[1, 2])


@pytest.mark.parametrize("method", ["timetable", "repair"])
@pytest.mark.parametrize("order", [1, -1])
def test_no_new_day_costs_a_lesson_the_meeting_on_its_own_last_date(world, method, order):
    world.term.periods.create(name="M1", start=time(8), end=time(10), days="Mon|Wed")
    room, lessons = world.room("R1"), {}
    for code, last in [("Short", march(15)), ("Long", None)][::order]:
        held = None if lessons else room
        lessons[code] = world.lesson(code, MON, "08:00", "10:00", room=held, last_date=last)
    allocate_and_publish(world.term, method=method, iterations=4000)
    assert booked(lessons["Short"]) == weekly([1, 8, 15], "08:00", "R1")
    assert booked(lessons["Long"]) == weekly([3, 10, 17, 24], "08:00", "R1")


def test_nor_does_it_from_files(tmp_path):
    lessons = "subject,class,department,students,day,start,end,last_date,fixed\n"
    lessons += "Short,1,MAT,20,Mon,08:00,10:00,2027-03-15,\nLong,1,MAT,30,Mon,08:00,10:00,,yes"
    for name, text in (FILES | {"lessons": lessons}).items():
        (tmp_path / f"{name}.csv").write_text(text)
    out = tmp_path / "result.csv"
    call_command("timetable", tmp_path, "--out", out, "--iterations", 4000, stdout=StringIO())
    assert out.read_text().splitlines()[1].startswith("Short,1,Mon")


@pytest.mark.parametrize(("holidays", "is_told"), [([2, 9], True), ([1, 2], False)])
def test_a_class_whose_new_day_has_more_holidays_is_named(timetable, tmp_path, holidays, is_told):
    (tmp_path / "campus").mkdir()
    (tmp_path / "campus" / "teachers.csv").write_text("teacher,unavailable\nAna,Mon")
    (row,), said = timetable("A,1,MAT,20,Mon,08:00,10:00,Ana,,", holidays=holidays)
    assert row.startswith("A,1,Tue")
    assert ("Classes that would meet less: 1, by 4.0 lesson-hours in all" in said) == is_told
    assert ("(A 1)" in said) == is_told


def test_a_lesson_with_no_date_at_all_gets_no_time(timetable):
    (row,), _said = timetable(UNTIMED, holidays=range(1, 8))
    assert row.startswith("A,1,,,,")


def test_a_stored_lesson_whose_weeks_are_over_is_neither_timed_nor_withdrawn(world, clock):
    world.term.periods.create(name="M1", start=time(8), end=time(9))
    world.room("R1")
    over = world.lesson("Over", None, None, None, weekly_periods=1, weeks="1")
    world.lesson("Ahead", None, None, None, weekly_periods=1)
    clock.move_to(at(13))
    run = allocate_and_publish(world.term, method="timetable", iterations=4000)
    over.refresh_from_db()
    assert (over.day, over.is_withdrawn, run.measures["term_hours"]) == (None, False, 2)


@pytest.mark.parametrize(
    ("weeks", "said"),
    [("4-6", "^No timetable was found, though.* A 1, B 1 do not"), ("3-6", "^These rules cannot")],
)
def test_a_conflict_that_rests_on_taking_weeks_as_alike_says_so(timetable, weeks, said):
    rows = [("A", "Mon", "1-3"), ("B", "Mon", weeks), ("C", "Tue", "")]
    with pytest.raises(CommandError, match=said):
        timetable("\n".join("{},1,MAT,20,{},08:00,10:00,Ana,{},".format(*row) for row in rows))


@pytest.mark.parametrize(
    ("opens", "drafted", "published", "first_new"),
    [(1, 9, 9, 15), (1, 7, 9, 15), (1, 7, 7, 8), (3, 2, 2, 1)],
)
def test_new_days_all_start_in_one_week(world, clock, opens, drafted, published, first_new):
    world.term.first_date = march(opens)
    world.term.save()
    world.term.periods.create(name="M1", start=time(8), end=time(10), days="Mon|Wed|Fri")
    small, large, ana = world.room("R1", 30), world.room("R2", 50), Teacher.objects.create(name="A")
    a = world.lesson("A", WED, "08:00", "10:00", room=small, students=20)
    b = world.lesson("B", FRI, "08:00", "10:00", room=large, students=45)
    for lesson, unavailable in ((a, "Wed|Fri"), (b, "Mon|Fri")):
        lesson.classes.update(unavailable=unavailable)
        lesson.groups[0].teachers.add(ana)
    clock.move_to(at(drafted))
    run = draft(world.term, "timetable", iterations=4000)
    clock.move_to(at(published))
    publish(None, run)
    days = [[int(each.split()[0]) for each in booked(lesson)] for lesson in (a, b)]
    for got, old, new in zip(days, (WED, FRI), (MON, WED), strict=True):
        weekdays = {day: old if day < first_new else new for day in range(opens, 28)}
        assert got == [day for day, weekday in weekdays.items() if (day - 1) % 7 == weekday]
    if drafted == published:
        assert run.measures["term_hours"] == 2 * sum(day >= first_new for day in days[0] + days[1])


def test_the_shortest_limit_still_chooses_times_with_the_rooms_in_view(tmp_path):
    rooms = "room,building,capacity,sector\nR1,B1,60,SCI\nR2,B1,20,SCI"
    periods = "period,start,end,days\n" + "\n".join(
        f"M{hour},{hour}:00,{hour + 1}:00,Mon" for hour in range(6, 12)
    )
    rows = [f"S{n},1,MAT,{50 if n % 2 else 10},,,,T{n},,1" for n in range(12)]
    files = FILES | {"rooms": rooms, "periods": periods, "lessons": HEADER + "\n".join(rows)}
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    said = StringIO()
    call_command("timetable", tmp_path, "--out", tmp_path / "out", "--seconds", 0.0001, stdout=said)
    assert "Placed 12 of 12" in said.getvalue()
