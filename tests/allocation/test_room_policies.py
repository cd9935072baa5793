"""One room for a class's day and one building for a teacher's shift: of dates, not weekdays."""

import random
from io import StringIO
from itertools import combinations, product

import pytest
from django.core.management import call_command

from allocation.operations.publishing import publish
from tests.support.clock import march
from tests.support.drafts import draft
from tests.support.world import MON, booked, weekly
from timetabling.models import Teacher
from timetabling.operations.joining import join_lessons

BUILDING_OF = {"N1": "North", "N2": "North", "S1": "South"}
FILES = {
    "term": "term,first_date,last_date\nT,2027-03-01,2027-03-27",
    "departments": "department,sector\nD,S",
    "rooms": "room,building,capacity,sector\n"
    + "".join(f"{room},{building},50,S\n" for room, building in BUILDING_OF.items()),
}
HEADER = "subject,class,department,students,day,start,end,teacher,weeks,allowed_rooms\n"


def buildings_for(folder, out):
    said = StringIO()
    call_command("timetable", folder, "--buildings", "--out", out, "--seconds", 5, stdout=said)
    return said.getvalue()


def said_of(tmp_path, lessons):
    """Each is a subject, an hour, a teacher, weeks and rooms."""
    rows = "".join(
        f"{subject},A,D,20,Mon,{hour}:00,{hour + 1}:00,{teacher},{'|'.join(weeks)},"
        f"{'|'.join(rooms)}\n"
        for subject, hour, teacher, weeks, rooms in lessons
    )
    (folder := tmp_path / "campus").mkdir(exist_ok=True)
    for name, text in (FILES | {"lessons": HEADER + rows}).items():
        (folder / f"{name}.csv").write_text(text)
    return buildings_for(folder, tmp_path / "result.csv")


@pytest.mark.parametrize(("subject", "teacher"), [("A", "U"), ("B", "T")])
@pytest.mark.parametrize(("weeks", "hours"), [("34", 4), ("234", 3)])
def test_lessons_are_bound_only_if_they_share_a_date(tmp_path, subject, teacher, weeks, hours):
    lessons = [("A", 8, "T", "12", ["N1"]), (subject, 9, teacher, weeks, ["S1"])]
    assert f"Lesson-hours: {hours}, proven optimal" in said_of(tmp_path, lessons)


def most_hours(lessons):
    def agree(one, other):
        (subject, _hour, teacher, weeks, _rooms), room = one
        if not set(weeks) & set(other[0][3]):
            return True
        is_apart = BUILDING_OF[room] != BUILDING_OF[other[1]]
        return not (subject == other[0][0] and room != other[1]) and not (
            teacher == other[0][2] and is_apart
        )

    choices = product(*([None, *each[4]] for each in lessons))
    placed = ([pair for pair in zip(lessons, rooms, strict=True) if pair[1]] for rooms in choices)
    valid = (some for some in placed if all(agree(*pair) for pair in combinations(some, 2)))
    return max(sum(len(lesson[3]) for lesson, _room in some) for some in valid)


@pytest.mark.parametrize("seed", range(12))
def test_the_proof_agrees_with_trying_every_allocation(tmp_path, seed):
    pick = (chance := random.Random(seed)).choice
    lessons = [
        (
            *(pick("ABC"), hour, pick("TU"), pick(["12", "23", "34", "1", "1234"])),
            chance.sample(sorted(BUILDING_OF), pick([1, 1, 2])),
        )
        for hour in range(7, 12)
    ]
    assert f"Lesson-hours: {most_hours(lessons)}, proven optimal" in said_of(tmp_path, lessons)


@pytest.mark.django_db(transaction=True)  # A command closes its connection.
def test_a_guest_keeps_its_room_until_it_joins(world, tmp_path):
    host, guest = (world.lesson(code, MON, room=world.room(f"R{code}", 90)) for code in "HG")
    for name, lesson in (("Teacher 1", host), ("Teacher 2", guest)):
        Teacher.objects.create(name=name).classes.add(*lesson.groups)
    join_lessons(None, host, guest, march(15))
    call_command("export", "--full", "--out", tmp_path / "campus", stdout=StringIO())
    said = buildings_for(tmp_path / "campus", tmp_path / "result.csv")
    assert "Lesson-hours: 12, proven optimal" in said
    publish(None, run := draft(world.term, "buildings"))
    assert run.measures["term_hours"] == 12
    assert [each[:-1] for each in booked(guest)] == weekly([1, 8], "10:00", "R")
