"""In a spreadsheet a room is its building and its name, whichever files come together."""

import pytest

from tests.support.importing import FILES, by_hand, lesson_of, load, load_sheets
from timetabling.exchange.as_saved.questions import OTHER_BUILDING, NeedsAnswers
from timetabling.models import Building, Classroom

pytestmark = pytest.mark.usefixtures("db", "clock")
LIST = ["North,A101,50", "North,A102,50", "South,B202,40"]


def rooms(*lines):
    return "\n".join(["Building,Room,Capacity", *lines])


def sheet(*lines):
    body = (f"{line},A,Maths,20,Mon,08:00-10:00" for line in lines)
    return "\n".join(["Course,Building,Room,Section,Dept,Enrolled,Days,Time", *body])


def stored():
    return dict(Classroom.objects.values_list("name", "building__name"))


@pytest.fixture(autouse=True)
def listed(db, clock):
    load(departments="department,sector\nMaths,Sciences", rooms=FILES["rooms"].split("\n")[0])
    load_sheets(a=rooms(*LIST), b=sheet("X,North,A101"))
    return stored()


def test_a_list_that_gains_a_namesake_keeps_its_other_rooms(listed):
    files = {
        "a": rooms(*LIST, "South,A101,35"),
        "b": sheet("X,North,A101", "Y,South,A101", "Z,North,A101"),
    }
    assert len(load_sheets(**files).not_adopted) == 1
    assert stored() == listed | {"South A101": "South"}
    assert [str(lesson_of(code).room) for code in "XYZ"] == ["A101", "South A101", "None"]
    assert load_sheets(a=rooms("South,A101,35")).change is None


@pytest.mark.parametrize("building", ["South", "West"])
def test_a_lessons_room_in_another_building_is_asked_about(listed, building):
    files = {"b": sheet(f"Y,{building},A102")}
    with pytest.raises(NeedsAnswers, match=f"A102 is stored in North, .* it in {building}"):
        load_sheets(**files)
    load_sheets(**files, answers={OTHER_BUILDING: "same"})
    assert (stored(), lesson_of("Y").room.name) == (listed, "A102")
    load_sheets(**files, answers={OTHER_BUILDING: "other"})
    assert lesson_of("Y").room.name == f"{building} A102"
    assert load_sheets(**files).change is None


@pytest.mark.parametrize(("answer", "name"), [("same", "B202"), ("other", "West B202")])
def test_so_is_a_listed_one(listed, answer, name):
    with pytest.raises(NeedsAnswers, match="B202 is stored in South"):
        load_sheets(a=rooms("West,B202,90"))
    load_sheets(a=rooms("West,B202,90"), answers={OTHER_BUILDING: answer})
    assert stored() == listed | {name: "West"}


def test_a_building_whose_rooms_are_mostly_a_known_ones_is_that_one(listed):
    load_sheets(b=sheet("X,N,A101", "Y,N,A102"))
    assert (stored(), lesson_of("Y").room.name) == (listed, "A102")


def test_a_rename_or_a_move_by_hand_makes_no_doubt():
    by_hand(Building, "North", name="Great Hall")
    by_hand(Classroom, "B202", building=Building.objects.get(name="Great Hall"))
    assert load_sheets(a=rooms(*LIST), b=sheet("X,North,A101")).change is None
    assert load_sheets(b=sheet("X,North,A101")).change is None
