"""What every job's page does, whichever the job."""

import pytest
from django.urls import reverse

from tests.support.jobs import confirm, confirmation
from tests.support.world import booked
from timetabling.models import Event, Lesson, PreferredRoom, Teacher
from timetabling.permissions import manages_teacher

TALK = {"title": "Talk", "date": "2027-03-02", "start": "10:00", "end": "12:00"}


def messages(response):
    return [str(message) for message in response.context["messages"]]


def test_a_job_ends_in_a_plain_sentence(central_client, world):
    lesson = world.lesson("CI055", room=world.room("A"))
    address = reverse("lesson-move", args=[lesson.pk])
    done = confirm(central_client, address, scope="one", date="2027-03-08", room=world.room("B").pk)
    assert messages(done)[0].startswith(
        "CI055 A moves from A, Mon 10:00–12:00 to B, Mon 10:00–12:00 (8 Mar). "
    )


def test_a_form_sent_twice_takes_effect_once(central_client, world):
    sending = confirmation(central_client, reverse("event-add"), rooms=world.room("A").pk, **TALK)
    first, second = (central_client.post(*sending, follow=True) for _ in range(2))
    assert (first.redirect_chain, Event.objects.count()) == (second.redirect_chain, 1)
    assert messages(second) == ["That was already done."]


def test_what_is_confirmed_is_what_was_shown(central_client, world):
    lesson = world.lesson("CI055", room=world.room("A"))
    address = reverse("lesson-move", args=[lesson.pk])
    stale = confirmation(central_client, address, scope="from", room=world.room("B").pk)
    confirm(central_client, address, scope="from", room=world.room("C").pk)
    assert messages(central_client.post(*stale)) == [
        "This is no longer what you were shown. Look again."
    ]
    assert booked(lesson)[0] == "1 10:00 C"


def test_two_people_editing_one_lesson_do_not_overwrite_each_other(central_client, world):
    address = reverse("lesson-edit", args=[world.lesson("CI055").pk])
    when = {"day": 0, "start": "10:00", "end": "12:00"}
    stale = confirmation(central_client, address, weeks="1-2", **when)
    confirm(central_client, address, may_overflow="on", **when)
    assert "Somebody changed this" in central_client.post(*stale).text
    assert list(Lesson.objects.values_list("weeks", "may_overflow")) == [("", True)]


def test_editing_a_lesson_keeps_the_strength_of_its_preferences(central_client, world):
    lesson, liked, disliked = world.lesson("CI055"), world.room("A"), world.room("B")
    PreferredRoom.objects.create(lesson=lesson, classroom=liked, score=7)
    choices = {"preferred": f"classroom-{liked.pk}", "avoided": f"classroom-{disliked.pk}"}
    confirm(central_client, reverse("lesson-edit", args=[lesson.pk]), **choices)
    assert {str(row): row.score for row in lesson.preferred_rooms.all()} == {"A": 7, "B": -1}


@pytest.mark.parametrize(
    ("fields", "sentence"),
    [
        ({"end": "09:00"}, "The end must be after the start."),
        ({"repeat": 7}, "Give a date after the first."),
        ({"repeat": 1, "until": "2199-01-01"}, "more than 2000 bookings"),
        ({"repeat": 7, "until": "2027-04-01", "end_date": "2027-06-02"}, "overlap one another"),
        ({"end_date": "2199-01-01"}, "three years at most"),
        ({"date": "2020-01-01"}, "already passed"),
        ({"date": "9999-12-31"}, "less than or equal"),
        ({"rooms": []}, "at least one room"),
    ],
)
def test_a_bad_booking_gets_a_sentence(central_client, world, fields, sentence):
    values = TALK | {"rooms": world.room("A").pk} | fields
    assert sentence in central_client.post(reverse("event-add"), values).text


def test_naming_another_units_teacher_gives_no_say_over_their_availability(world):
    teacher = Teacher.objects.create(name="Teacher 1")
    for unit in (world.history, world.informatics):
        world.group(unit.name, department=unit).teachers.add(teacher)
    says = [
        manages_teacher(world.secretary(u), teacher) for u in (world.history, world.informatics)
    ]
    assert says == [True, False]


def test_a_preview_warns_of_a_holiday_and_of_a_date_outside_the_term(central_client, world):
    lesson = world.lesson("CI055", room=world.room("A"))
    world.term.holidays.create(date="2027-03-09")
    address = reverse("lesson-move", args=[lesson.pk])
    for day, warnings in (
        ("2027-03-09", ["CI055 A: It meets on a holiday (9 Mar)."]),
        ("2027-04-09", ["CI055 A: It meets outside its term (9 Apr)."]),
        ("2027-03-10", []),
    ):
        shown = central_client.post(address, {"scope": "one", "date": "2027-03-08", "to_date": day})
        assert shown.context["outlook"].warnings == warnings
