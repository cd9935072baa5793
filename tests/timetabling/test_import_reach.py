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
    row,
)
from tests.support.world import rooms_of
from timetabling.models import Teacher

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
        load_sheets(secretary, **files)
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
