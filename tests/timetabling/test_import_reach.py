"""A secretary's import does only what they could do by hand."""

import pytest
from django.core.exceptions import PermissionDenied

from accounts.models import Department, Role, User
from tests.support.importing import (
    everything,
    lesson_of,
    lessons_file,
    load,
    load_sheets,
    names,
    row,
)
from tests.support.world import rooms_of
from timetabling.models import ClassGroup, KnownName, Teacher

ROOMS = (
    "room,building,capacity,sector,department\n"
    "R1,North,50,Sciences,\nR2,North,50,,Maths\nR9,South,90,Humanities,"
)
OURS, THEIRS = row("MAT1", teacher="Ana"), row("LAW1", 14, department="Law", teacher="Bia")


@pytest.fixture
def secretary(db, clock):
    load(OURS, THEIRS, rooms=ROOMS)
    user = User.objects.create_user("maths")
    Role.objects.create(
        user=user, kind="department", department=Department.objects.get(name="Maths")
    )
    return user


def lessons(*rows):
    return {"lessons": lessons_file(rows)}


@pytest.mark.parametrize(
    ("files", "refusal"),
    [
        (
            lessons(OURS | {"lent_rooms": "R9", "current_room": "R9"}),
            "R9 takes its owner's consent",
        ),
        (lessons(OURS | {"lent_rooms": "R9"}), "R9 takes its owner's consent"),
        (lessons(OURS | {"room": "R9"}), "R9 takes its owner's consent"),
        (
            lessons(OURS | {"teacher": "Bia"}) | {"teachers": "teacher,unavailable\nBia,Mon"},
            "Bia is not of your unit",
        ),
        (
            lessons(
                OURS | {"joint": "j"}, THEIRS, THEIRS | row("LAW1", department="Law", joint="j")
            ),
            "the classes of Law",
        ),
        (lessons(OURS | {"programme": "Magic"}), r"programmes.*\(Magic\)"),
        (lessons(OURS | {"features": "organ"}), r"features.*\(organ\)"),
        ({"a": "Room,Building,Seats\nR9 bis,South,90"}, r"rooms.*\(R9 bis\)"),
        ({"a": "Room,Building,Seats\nR2,South,50"}, "another building"),
        ({"a": "Room,Building,Seats\nR2,Annex,50"}, r"buildings.*\(Annex\)"),
        ({"holidays": "date\n2027-03-08"}, "terms"),
    ],
)
def test_what_takes_somebody_else_s_say_is_refused(secretary, files, refusal):
    before = everything()
    with pytest.raises(PermissionDenied, match=refusal):
        load_sheets(secretary, answers={"other-building": "same"}, **files)
    assert everything() == before


def test_a_loan_does_not_stretch_to_another_time(secretary):
    lent = OURS | {"lent_rooms": "R9", "current_room": "R9"}
    load(lent, THEIRS, rooms=ROOMS)
    load_sheets(secretary, **lessons(lent | {"students": 21}))
    with pytest.raises(PermissionDenied, match="R9 is not open to Maths"):
        load_sheets(secretary, **lessons(lent | {"day": "Tue"}))


def test_what_is_the_secretary_s_own_goes_through(secretary):
    load_sheets(
        secretary,
        **lessons(OURS | {"current_room": "R1", "room": "R1", "teacher": "Ana|Cid"}),
        teachers="teacher,unavailable\nAna,Fri\nCid,Thu",
        a="Room,Seats\nR2,55",
    )
    away = dict(Teacher.objects.values_list("name", "unavailable"))
    assert (rooms_of(lesson_of("MAT1")), away) == ("1111", {"Ana": "Fri", "Bia": "", "Cid": "Thu"})


def known():
    return set(KnownName.objects.values_list("model", "object_id", "within", "name"))


@pytest.mark.parametrize(
    "mention",
    [
        {"teacher": "Eve", "staff_number": 77},
        {"teacher": "D. Lima", "staff_number": 77},
        {"teacher": "Bia", "staff_number": 555},
        {"teacher": "BIA"},
    ],
)
def test_another_unit_s_teacher_gains_no_name_or_number(secretary, mention):
    dan = row("LAW2", 16, department="Law", teacher="Dan Lima", staff_number=77)
    load(OURS, THEIRS, dan, rooms=ROOMS)
    before = known()
    load_sheets(secretary, **lessons(OURS | mention))
    assert known() == before


def test_a_namesake_makes_nobody_forget_another_unit_s_teacher(secretary):
    load(OURS, THEIRS | {"staff_number": 7}, rooms=ROOMS)
    before = known()
    load_sheets(secretary, **lessons(OURS | {"teacher": "Bia", "staff_number": 8}))
    assert (before <= known(), Teacher.objects.count()) == (True, 3)


def test_another_unit_s_rooms_and_classes_gain_no_names(secretary):
    before = known()
    theirs = THEIRS | {"class": "a", "subject": "law1"}
    load_sheets(secretary, **lessons(OURS | {"preferred_rooms": "r9"}, theirs))
    assert known() == before


def test_a_number_with_a_quite_different_name_is_shown_and_not_remembered(secretary):
    dan = THEIRS | {"teacher": "Dan Lima", "staff_number": 77}
    load(OURS, dan, rooms=ROOMS)
    (note,) = load(OURS, dan | {"teacher": "Eve Lima"}, rooms=ROOMS).notes
    assert note.cause.startswith("Staff number 77 is that of “Dan Lima”, who is taken for “Eve")
    load(OURS | {"teacher": "Eve Lima"}, dan, rooms=ROOMS)
    assert names(ClassGroup.objects.get(subject__code="MAT1").teachers) == ["Eve Lima"]


def test_what_a_secretary_may_not_store_is_named(secretary):
    rooms = "room,building,capacity,department,left_out\nR2,North,50,Maths,yes"
    ours = lessons(OURS | {"teacher": "Bia", "staff_number": "998"})
    notes = " ".join(map(str, load_sheets(secretary, rooms=rooms, **ours).notes))
    assert "Bia is another unit's teacher, so the staff number is not stored" in notes
    assert "leave rooms out of a term" in notes
