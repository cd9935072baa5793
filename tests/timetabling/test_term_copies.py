"""A term's guessed dates are shown, and its copy stays within its own."""

from datetime import date

import pytest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import strip_tags

from tests.commands.test_real_spreadsheets import BELLS
from tests.support import outside
from tests.support.importing import by_hand, lesson_of, load, load_sheets, names, row
from timetabling.exchange.as_saved.mapping import guess_mapping
from timetabling.exchange.faults import Report
from timetabling.exchange.sheets import read_sheets
from timetabling.models import ClassGroup, Lesson, Teacher, Term
from timetabling.operations.joining import join_lessons
from timetabling.operations.loading.campus import load_campus
from timetabling.operations.loading.outcome import outcome_of
from timetabling.operations.loading.spreadsheets import campus_from_sheets
from timetabling.operations.terms import copy_term
from timetabling.operations.twins.merging import merge_twins

pytestmark = pytest.mark.usefixtures("db", "clock")
AUGUST = "2027-2", date(2027, 8, 2), date(2027, 8, 21)


def dates_of(lesson):
    return list(lesson.term.calendar().meetings(lesson.pattern).values())


def test_stray_lessons_are_shown_and_do_not_make_a_copy_late():
    path, report = outside.reference("data/as-saved/uffs_horarios_2024_1.xlsx"), Report()
    sheets = list(map(guess_mapping, read_sheets(path.name, path.read_bytes(), report)))
    answers = {"term": "2024-1", "periods": BELLS, "commas": "separate"}
    campus = campus_from_sheets(None, sheets, answers, report)
    loaded = load_campus(None, campus, answers=answers)
    guess = outcome_of(campus, loaded)["guessed"][0]
    assert ("begin on 2024-01-16" in guess, "With 2024-03-04" in guess) == (True, True)
    first, last = date(2027, 3, 1), date(2027, 7, 10)
    copy = copy_term(None, loaded.term, "2027-1", first, last)
    days = [dates_of(each) for each in copy.lessons.select_related("term").exclude(day=None)]
    assert all(first <= day <= last for some in days for day in some)
    usual = loaded.term.lessons.filter(first_date=date(2024, 3, 4)).count()
    assert sum(some[0] < date(2027, 3, 8) for some in days) >= usual > 400


def test_dates_that_are_given_correct_a_guess_and_a_guess_moves_no_stored_term():
    sheet = "Subject,Class,Day,Time,Start date,End date\nX,A,Mon,10:00-12:00,2027-02-01,2027-03-27"
    assert load_sheets(a=sheet).term.first_date == date(2027, 2, 1)
    load_sheets(a=sheet, answers={"first-date": "2027-03-01"})
    assert load_sheets(a=sheet).term.first_date == date(2027, 3, 1)


@pytest.mark.parametrize(
    ("lets_outside", "middle", "late"), [("", [9, 16], []), ("on", [9, 16, 23], [23])]
)
def test_a_copy_is_previewed_and_leaves_its_term_only_if_asked(
    central_client, lets_outside, middle, late
):
    source = load(
        row("WHOLE"),
        row("MIDDLE", first_date="2027-03-08", last_date="2027-03-22"),
        row("LATE", first_date="2027-03-22", last_date="2027-03-22"),
    ).term
    page = reverse("term-next", args=[source.pk])
    form = dict(zip(("name", "first_date", "last_date"), AUGUST, strict=True))
    form["lets_outside"] = lets_outside
    preview = central_client.post(page, form | {"confirm": "", "shown": "something else"})
    assert (preview.text.count(" A, Mon 10:00–12:00"), Term.objects.count()) == (2, 1)
    central_client.post(page, form | {"confirm": "", "shown": preview.context["plan"].digest})
    days = [
        [day.day for day in dates_of(lesson_of(code, term__name="2027-2"))]
        for code in ("WHOLE", "MIDDLE", "LATE")
    ]
    assert days == [[2, 9, 16], middle, late]


def test_a_class_that_was_joined_for_some_weeks_has_one_lesson_in_the_copy():
    source = load(row("H", weeks="1-2"), row("G", 14)).term
    join_lessons(None, lesson_of("H"), lesson_of("G"))
    copy = copy_term(None, source, *AUGUST)
    assert names(copy.lessons) == ["G A, Mon 14:00–16:00", "H A, Mon 10:00–12:00"]


NEXT = {"term": "term,first_date,last_date\n2027-2,2027-08-02,2027-08-21"}


def test_a_copy_knows_what_files_have_called_its_classes():
    rows = [row("X"), row("Y", 14), row("Y", 14, **{"class": "A1"})]
    source = load(*rows).term
    by_hand(ClassGroup, {"subject__code": "X"}, name="Morning")
    merge_twins(None, *ClassGroup.objects.filter(subject__code="Y").order_by("name"))
    copy = copy_term(None, source, *AUGUST)
    before = list(copy.lessons.order_by("pk"))
    assert load(*rows, **NEXT).change is None
    assert (names(copy.classes), list(copy.lessons.order_by("pk"))) == (
        ["X Morning", "Y A"],
        before,
    )


def settings_of(lesson):
    scores = {str(each): each.score for each in lesson.preferred_rooms.all()}
    return names(lesson.allowed_rooms), scores, lesson.may_overflow


def test_a_file_leaves_the_copied_settings_that_it_has_no_column_for():
    wishes = {"allowed_rooms": "R2", "preferred_rooms": "R3=-1", "may_overflow": "yes"}
    first = row("X", current_room="R2", teacher="Ana", shift="morning", **wishes)
    source = load(first, periods="period,start,end\nM1,08:00,09:00").term
    copy = copy_term(None, source, *AUGUST)
    assert [load(row("X"), **NEXT).change for _twice in range(2)] == [None, None]
    assert settings_of(copy.lessons.get()) == (["R2"], {"R3": -1, "R2": 1}, True)
    load(row("X", allowed_rooms="R1"), **NEXT)
    assert settings_of(copy.lessons.get()) == (["R1"], {"R3": -1, "R2": 1}, True)
    load(row("X"), **NEXT)
    assert names(copy.lessons.get().allowed_rooms) == []


def test_what_was_set_by_hand_is_as_safe_in_the_copy():
    rows = [row("X", current_room="R1"), row("Y", preferred_rooms="R3", may_overflow="yes")]
    source = load(*rows).term
    by_hand(Lesson, {"pk": lesson_of("X").pk}, may_overflow=True)
    copy = copy_term(None, source, *AUGUST)
    load(*rows, **NEXT)
    assert settings_of(lesson_of("X", term=copy)) == ([], {"R1": 1}, True)


def test_a_stand_in_of_one_term_gives_way_to_the_next_term_s_file():
    source = load(row("X", teacher="Bia")).term
    source.classes.get().teachers.set([Teacher.objects.create(name="Cover")])
    copy = copy_term(None, source, *AUGUST)
    load(row("X"), **NEXT)
    assert names(copy.classes.get().teachers) == ["Cover"]
    load(row("X", teacher="Bia"), **NEXT)
    assert [names(each.classes.get().teachers) for each in (source, copy)] == [["Cover"], ["Bia"]]


def test_a_removal_is_worded_as_one():
    lines = [{"name": "Allowed room", "before": "R1"}, {"name": "Allowed room", "after": "R2"}]
    page = render_to_string("parts/accounts.html", {"accounts": [{"lines": lines}]})
    assert strip_tags(page).split() == ["Allowed", "room", "R1", "deleted", "Allowed", "room", "R2"]
