"""A file that overrules somebody says so, even if another file had agreed with them."""

from datetime import date

import pytest

from accounts.models import Role, User
from tests.support.clock import at
from tests.support.drafts import allocate_and_publish
from tests.support.importing import by_hand, lesson_of, lessons_file, load, load_sheets, row
from tests.support.lived import move
from tests.support.world import TUE
from timetabling.models import Change, ClassGroup, Classroom, Lesson, Term
from timetabling.operations import editing
from timetabling.operations.classes import save_class, withdraw_lesson
from timetabling.operations.recording import Recording
from timetabling.queries.scope import Dates

pytestmark = pytest.mark.django_db
FIRST = row("X", teacher="Teacher 1", current_room="R1")


def test_a_sheet_that_agrees_with_changes_by_hand_leaves_them_changes_by_hand():
    load(FIRST)
    move(lesson_of("X"), Dates(), day=TUE, room=Classroom.objects.get(name="R3"))
    (group := ClassGroup.objects.get()).students = 35
    save_class(None, group, code="X", teachers=["Teacher 2"])
    agreeing = row("X", day="Tue", students=35, teacher="Teacher 2", current_room="R3")
    assert load(agreeing).disagreements == []
    told = [each.partition(": the file's ")[2] for each in load(FIRST).disagreements]
    assert sorted(told) == [
        "“20” replaces “35”, set by hand.",
        "“Monday” replaces “Tuesday”, set by hand.",
        "“R1” replaces “R3”, set by hand.",
        "“Teacher 1” replaces “Teacher 2”, set by hand.",
    ]
    assert load(agreeing).disagreements == []


def test_files_that_have_agreed_may_move_on():
    load(FIRST)
    (group := ClassGroup.objects.get()).students = 35
    save_class(None, group, code="X", teachers=["Teacher 2"])
    load(FIRST | {"students": 35, "teacher": "Teacher 2"})
    assert load(FIRST | {"students": 36, "teacher": "Teacher 3"}).disagreements == []


def test_what_a_secretary_imported_is_named_when_central_files_take_it_back():
    load(FIRST)
    secretary = User.objects.create_user("maths")
    Role.objects.create(user=secretary, kind="department", department=lesson_of("X").department)
    for size in (25, 30):
        sheet = lessons_file([FIRST | {"students": size}, row("Y", 14)])
        assert load_sheets(secretary, lessons=sheet).disagreements == []
    size, dropped = load(FIRST).disagreements
    assert size.endswith(f"“20” replaces “30”, imported by {secretary}.")
    assert dropped.startswith("Y A")
    assert dropped.endswith(f"was imported by {secretary}, and the file drops it.")


@pytest.mark.parametrize("today", [1, 10])
def test_so_is_a_secretarys_cross_listing_whether_or_not_the_lesson_has_met(clock, today):
    load(FIRST, guest := row("Y", current_room="R2"))
    clock.move_to(at(today, "07:00"))
    secretary = User.objects.create_user("maths")
    Role.objects.create(user=secretary, kind="department", department=lesson_of("X").department)
    joint = {"joint": "J", "current_room": "R1"}
    load_sheets(secretary, lessons=lessons_file([FIRST | joint, guest | joint]))
    (told,) = load(FIRST, guest).disagreements
    assert told.endswith(f"Class: the file's “none” replaces “Y A”, imported by {secretary}.")
    assert lesson_of("X") != lesson_of("Y")


def test_a_first_and_a_last_date_are_two_things():
    load(row("X", first_date="2027-03-01", last_date="2027-03-22"))
    by_hand(Term, "2027-1", last_date=date(2027, 4, 3))
    by_hand(Lesson, {}, last_date=date(2027, 3, 15))
    term = "term,first_date,last_date\n2027-1,2027-02-22,2027-03-27"
    loaded = load(row("X", first_date="2027-03-08", last_date="2027-03-22"), term=term)
    spans = [(each.first_date.day, each.last_date.day) for each in (loaded.term, lesson_of("X"))]
    assert (spans, loaded.disagreements) == ([(22, 3), (8, 15)], [])


def test_unless_the_first_would_come_after_the_last():
    load(row("X", first_date="2027-03-01", last_date="2027-03-22"))
    by_hand(Lesson, {}, last_date=date(2027, 3, 8))
    (told,) = load(row("X", first_date="2027-03-15", last_date="2027-03-22")).disagreements
    assert (lesson_of("X").last_date.day, told.endswith("set by hand.")) == (22, True)


def test_a_room_that_a_run_gave_is_not_said_to_be_set_by_hand():
    allocate_and_publish(load(FIRST | {"current_room": "R3"}).term)
    (told,) = load(FIRST | {"current_room": "R2"}).disagreements
    assert told.endswith("“R2” replaces “R1”, set by a run.")


@pytest.mark.parametrize("dates", [Dates(), Dates.only(date(2027, 3, 8))])
def test_a_dropped_lesson_is_listed_if_any_date_was_given_another_room(dates):
    load(FIRST, row("Y", 14))
    move(lesson_of("X"), dates, room=Classroom.objects.get(name="R3"))
    (told,) = load(row("Y", 14)).disagreements
    assert told.endswith("was moved by hand, and the file drops its row.")


def test_a_class_that_a_secretary_took_away_before_term_is_named_when_it_returns(clock):
    rows = [row("X"), row("V", 12), row("U", 14), row("W", 16), row("W", 16, day="Wed")]
    load(*rows)
    secretary = User.objects.create_user("maths")
    Role.objects.create(user=secretary, kind="department", department=lesson_of("X").department)
    withdraw_lesson(secretary, lesson_of("V"))
    load_sheets(secretary, lessons=lessons_file([rows[0], rows[3]]))
    assert load(*rows).disagreements == [
        "V A, Mon 12:00–14:00 was taken away by hand, and the file brings it back.",
        "U A, Mon 14:00–16:00 was dropped in an import by maths, and the file brings it back.",
        "W A, Wed 16:00–18:00 was dropped in an import by maths, and the file brings it back.",
    ]
    (note,) = load(rows[0]).notes
    assert note.cause.endswith("so they are deleted: U A, V A, W A.")
    assert load(*rows).disagreements == []


def test_so_is_a_room_or_a_lesson_that_was_deleted_by_hand(clock):
    load(row("X"))
    recording = Recording(None, Change.Verb.DELETE)
    editing.delete_rows(recording, [lesson_of("X"), Classroom.objects.get(name="R2")])
    recording.finish()
    assert [each.partition(" was taken away")[0] for each in load(row("X")).disagreements] == [
        "R2",
        "X A, Mon 10:00–12:00",
    ]
