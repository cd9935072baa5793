import pytest
from django.apps import apps
from django.core.exceptions import PermissionDenied, ValidationError

from tests.support.clock import at
from tests.support.drafts import allocate_and_publish
from tests.support.files import CAMPUS, edited, write_campus
from tests.support.world import booked, set_the_zone, weekly
from timetabling.exchange.campus.reader import read_campus
from timetabling.models import Attendance, ClassGroup, Classroom, Event, Institution, Lesson
from timetabling.operations.loading.campus import load_campus

HISTORY_ROW = "HI101,A,History,70,Fri,19:00,21:00,Antiquity,,,,,,,,,S-1\n"


@pytest.fixture
def load(db, clock, tmp_path):
    set_the_zone()
    return lambda **files: load_campus(None, read_campus(write_campus(tmp_path, **files)))


def everything():
    models = apps.get_models(include_auto_created=True)
    return {model: list(model.objects.order_by("pk").values()) for model in models}


def lesson_of(code):
    return Lesson.objects.filter(classes__subject__code=code).order_by("pk").first()


def test_what_the_files_say_is_stored(load):
    load()
    lab, joint = Classroom.objects.get(name="Lab"), lesson_of("CM041")
    assert (str(lab.owner), [str(share) for share in lab.shares.all()]) == (
        "Informática",
        ["Mathematics"],
    )
    assert (str(joint), joint.students) == ("CM041 A + CM041 B, Mon 10:00–11:30", 55)
    assert [(str(rule), str(rule.group)) for rule in joint.allowed_rooms.all()] == [
        ("North", "CM041 A")
    ]
    assert [str(cohort) for cohort in joint.groups[0].cohorts.all()] == ["Computing, year 1"]
    assert lesson_of("HI101").pinned_room.name == "S-1"


def test_closures_that_overlap_are_merged(load):
    load()
    assert booked(Event.objects.get()) == ["3 08:00 N-2", "10 08:00 N-2", "10 12:00 N-2"]


def test_the_same_files_again_change_nothing_not_even_edits_by_hand(load):
    allocate_and_publish(load().term)
    Classroom.objects.filter(name="N-1").update(capacity=61)
    ClassGroup.objects.update(students=3)
    before = everything()
    assert load().tally.lines() == []
    assert everything() == before


def test_a_corrected_file_changes_only_what_it_corrects(load):
    load()
    Classroom.objects.filter(name="N-1").update(capacity=61)
    loaded = load(**edited("rooms", "60,Sciences,,projector", "60,Sciences,,piano"))
    room = Classroom.objects.get(name="N-1")
    assert (room.capacity, [str(each) for each in room.features.all()]) == (61, ["piano"])
    assert ("rooms", 0, 1, 0) in loaded.tally.lines()


def test_a_new_time_moves_the_lessons_future_and_not_its_past(load, clock):
    allocate_and_publish(load().term)
    lesson = lesson_of("HI101")
    clock.move_to(at(8))
    load(**edited("lessons", "Fri,19:00,21:00", "Thu,18:00,20:00"))
    assert booked(lesson) == ["5 19:00 S-1", *weekly([11, 18, 25], "18:00", "S-1")]


def test_a_row_that_goes_is_deleted_or_if_it_has_met_withdrawn(load, clock):
    allocate_and_publish(load().term)
    without = edited("lessons", HISTORY_ROW, "\n")
    load(**without)
    assert not ClassGroup.objects.filter(subject__code="HI101").exists()

    allocate_and_publish(load().term)
    clock.move_to(at(8))
    load(**without)
    assert (lesson_of("HI101").is_withdrawn, booked(lesson_of("HI101"))) == (True, ["5 19:00 S-1"])
    load()
    assert booked(lesson_of("HI101")) == weekly([5, 12, 19], "19:00", "S-1")


def test_rows_keep_the_order_of_the_latest_file(load):
    load()
    header, *rows = (line.strip() for line in CAMPUS["lessons"].strip().splitlines())
    load(lessons="\n".join([header, *rows[3:4], *rows[:3], *rows[4:]]))
    assert [str(row) for row in Attendance.objects.all()][:2] == ["HI101 A", "CI055 A"]
    assert Lesson.objects.count() == 5


def test_a_new_closure_or_growth_names_the_lessons_that_need_another_room(load):
    allocate_and_publish(load().term)
    lesson = lesson_of("HI101")
    loaded = load(
        closures="room,day,start,end,weeks\nS-1,Fri,00:00,24:00,2\n",
        **edited("lessons", "CM041,B,Mathematics,20", "CM041,B,Mathematics,90"),
    )
    assert loaded.need_another_room == {lesson.pk, lesson_of("CM041").pk}
    assert booked(lesson) == weekly([5, 19], "19:00", "S-1")
    assert len(booked(lesson_of("CM041"))) == 4


def test_a_holiday_that_goes_gives_its_date_back(load):
    allocate_and_publish(load().term)
    load(holidays=None)
    assert booked(lesson_of("HI101")) == weekly([5, 12, 19, 26], "19:00", "S-1")


def test_a_room_that_the_files_no_longer_list_is_kept_but_left_out(load):
    load()
    loaded = load(closures=None, **edited("rooms", "N-2,North,30,Sciences,,,\n", "\n"))
    assert [room.name for room in loaded.term.rooms_left_out.all()] == ["N-2"]
    assert booked(Event.objects.get()) == []


def test_real_data_never_enters_the_demo(load):
    Institution.objects.update(is_demo=True)
    with pytest.raises(ValidationError, match="holds the demo"):
        load()


def test_a_secretary_cannot_load_a_whole_campus(world, tmp_path):
    with pytest.raises(PermissionDenied):
        load_campus(world.secretary(world.sciences), read_campus(write_campus(tmp_path)))
