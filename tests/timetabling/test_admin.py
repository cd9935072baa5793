import re
from datetime import time

import pytest
from allauth.socialaccount.models import SocialAccount
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from accounts.models import Department
from accounts.tokens import issue_token
from allocation.models import Weights
from tests.support.clock import ZONE, at, march
from tests.support.drafts import allocate_and_publish
from tests.support.files import write_campus
from tests.support.lived import close, move
from tests.support.world import booked, rooms_of, weekly
from timetabling.exchange.campus.reader import read_campus
from timetabling.models import Change, Event, Holiday, Institution, Lesson, Reservation, Term
from timetabling.operations.loading.campus import load_campus
from timetabling.queries.scope import Dates


def url(model, action, *args):
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{action}", args=args)


@timezone.override(ZONE)
def shown_values(response):
    """What a browser would send back if nothing were touched."""
    formsets = [inline.formset for inline in response.context["inline_admin_formsets"]]
    forms = [response.context["adminform"].form]
    forms += [form for each in formsets for form in (each.management_form, *each.forms)]
    values = {"_seen": response.context.get("seen", "")}
    for field in (field for form in forms for field in form):
        value = field.value()
        if field.widget_type == "adminsplitdatetime":
            parts = field.field.widget.decompress(value)
            values |= {f"{field.html_name}_{n}": part or "" for n, part in enumerate(parts)}
        elif value is not None and value is not False:
            values[field.html_name] = value
    return values


@pytest.fixture
def submit(central_client):
    def submit(subject, **changes):
        is_new = isinstance(subject, type)
        address = url(subject, "add") if is_new else url(subject, "change", subject.pk)
        values = shown_values(central_client.get(address))
        changes = {name.replace("__", "-"): getattr(v, "pk", v) for name, v in changes.items()}
        return central_client.post(address, values | changes)

    return submit


def errors(response):
    assert response.status_code == 200
    return dict(response.context["adminform"].form.errors)


def times(day, start, end):
    return {
        **{"start_time_0": march(day), "start_time_1": start},
        **{"end_time_0": march(day), "end_time_1": end},
    }


def test_every_page_of_every_model_opens(central_client, world, tmp_path):
    allocate_and_publish(load_campus(None, read_campus(write_campus(tmp_path))).term)
    issue_token(world.central, "Portal")
    SocialAccount.objects.create(user=world.central, provider="sso", uid="1")
    central_client.post("/account/sign-in/", {"username": "nobody", "password": "wrong"})
    for model, options in admin.site._registry.items():
        row = model.objects.first()
        addresses = [url(model, "changelist"), url(model, "changelist") + "?q=calculo"]
        addresses += [url(model, action, row.pk) for action in ("change", "history")]
        if model not in (Institution, Weights):
            addresses.append(url(model, "delete", row.pk))
        request = central_client.get(addresses[0]).wsgi_request
        addresses += [url(model, "add")] * options.has_add_permission(request)
        for address in addresses:
            assert central_client.get(address, follow=True).status_code == 200, address


def test_only_central_staff_get_in(client, world):
    address = url(Lesson, "changelist")
    assert client.get(address, follow=True).request["PATH_INFO"] == reverse("sign-in")
    client.force_login(world.secretary(world.sciences))
    assert client.get(address, follow=True).status_code == 403


def test_the_reservation_list_costs_the_same_queries_however_full(central_client, world):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            central_client.get(url(Reservation, "changelist") + "?q=CI")
        return len(captured)

    world.lesson("CI0", room=world.room("R0"))
    queries()  # A first visit also notes the language of the user.
    few = queries()
    for number in range(1, 12):
        world.lesson(f"CI{number}", room=world.room(f"R{number}"))
    assert queries() == few


def test_a_room_with_two_owners(submit, world):
    response = submit(world.room("PA-01"), department=world.informatics)
    assert errors(response) == {
        "sector": ["A room has exactly one owner: a sector or a department."]
    }


@pytest.mark.parametrize(
    ("room", "end", "field", "sentence"),
    [
        ("Held", "11:00", "classroom", "Held is taken on 1 Mar 2027 at 10:00 by CM041 A."),
        ("Small", "11:00", "classroom", "Small has 5 seats, and CI055 A has 30 students."),
        ("Theirs", "11:00", "classroom", "Theirs is not open to Informatics."),
        ("Free", "08:00", "end_time", "The end must be after the start."),
        ("Free", "14:30", "lesson", "This lesson is already in a room at that time."),
    ],
)
def test_a_bad_reservation_gets_a_sentence_beside_its_field(
    submit, world, room, end, field, sentence
):
    rooms = {name: world.room(name) for name in ("Held", "Free", "Own")}
    rooms |= {"Small": world.room("Small", 5), "Theirs": world.room("Theirs", owner=world.history)}
    world.lesson("CM041", room=rooms["Held"])
    lesson = world.lesson("CI055", start="14:00", end="16:00", room=rooms["Own"])
    response = submit(Reservation, lesson=lesson, classroom=rooms[room], **times(1, "09:00", end))
    assert errors(response) == {field: [sentence]}


def test_a_reservation_for_nobody(submit, world):
    response = submit(Reservation, classroom=world.room("PA-01"), **times(1, "09:00", "10:00"))
    assert list(errors(response)) == ["lesson"]


def test_a_clash_that_only_the_database_sees_is_still_a_sentence(submit, world):
    room = world.room("PA-01")
    rows = {
        f"reservations-{number}-{name}": value
        for number in (0, 1)
        for name, value in (times(1, "09:00", "10:00") | {"classroom": room}).items()
    }
    response = submit(Event, title="Twice", reservations__TOTAL_FORMS=2, **rows)
    assert errors(response) == {"__all__": ["This room is already booked at that time."]}
    assert not Event.objects.exists()


def test_editing_a_lesson_rebooks_its_future_and_is_recorded(submit, world, clock, central_client):
    lesson, other = world.lesson("CI055", room=world.room("PA-01")), world.room("PA-02")
    clock.move_to(at(2))
    assert submit(lesson, room=other, start="09:00").status_code == 302
    assert booked(lesson) == ["1 10:00 PA-01", *weekly([8, 15, 22], "09:00", "PA-02")]
    change = Change.objects.get()
    assert (change.actor, change.entries.get().after) == (
        world.central,
        {"room": other.pk, "start": "09:00:00"},
    )


def test_a_lesson_cannot_be_edited_into_a_taken_room(submit, world):
    lesson, taken = world.lesson("CI055", room=world.room("PA-01")), world.room("PA-02")
    world.event("Congress", taken, 15)
    response = submit(lesson, room=taken)
    assert errors(response) == {"room": ["PA-02 is taken on 15 Mar 2027 at 10:00 by Congress."]}
    assert booked(lesson) == weekly([1, 8, 15, 22], "10:00", "PA-01")


def test_moved_and_deleted_dates_outlive_an_edit_of_the_series(submit, world, central_client):
    lesson = world.lesson("CI055", room=world.room("PA-01"))
    first, second = lesson.reservations.order_by("start_time")[:2]
    submit(first, classroom=world.room("PA-02"))
    central_client.post(url(Reservation, "delete", second.pk), {"post": "yes"})
    submit(lesson, day=1)
    assert booked(lesson) == ["2 10:00 PA-02", *weekly([16, 23], "10:00", "PA-01")]


def test_a_new_day_does_not_lose_this_weeks_meeting(submit, world, clock):
    lesson = world.lesson("CI055", day=3, room=world.room("PA-01"))
    clock.move_to(at(3))
    submit(lesson, day=0)
    assert booked(lesson) == weekly([4, 8, 15, 22], "10:00", "PA-01")


def test_a_holiday_frees_its_rooms_until_it_is_deleted(submit, world, central_client):
    lesson = world.lesson("CI055", room=world.room("PA-01"))
    submit(Holiday, term=world.term, date=march(8))
    assert booked(lesson) == weekly([1, 15, 22], "10:00", "PA-01")
    central_client.post(url(Holiday, "delete", Holiday.objects.get().pk), {"post": "yes"})
    assert booked(lesson) == weekly([1, 8, 15, 22], "10:00", "PA-01")


def test_a_new_time_zone_keeps_every_booking_on_the_clock(submit, world):
    lesson = world.lesson("CI055", room=world.room("PA-01"))
    submit(Institution.current(), time_zone="UTC")
    assert {row.start_time.hour for row in lesson.reservations.all()} == {10}


def test_a_term_can_be_deleted_only_before_its_lessons_have_met(central_client, world, clock):
    world.lesson("CI055", room=world.room("PA-01"))
    address = url(Term, "delete", world.term.pk)
    clock.move_to(at(2))
    assert "already begun" in central_client.post(address, {"post": "yes"}).text
    clock.move_to(at(1))
    central_client.post(address, {"post": "yes"})
    assert (Term.objects.count(), Reservation.objects.count()) == (0, 0)


def test_a_new_department_gets_the_default_rule_that_the_form_shows(submit, world):
    submit(Department, name="Physics", sector=world.sciences)
    assert Department.objects.get(name="Physics").rule.uses_open_rooms


def test_two_people_editing_one_row_do_not_overwrite_each_other(central_client, submit, world):
    room = world.room("PA-01", 50)
    address = url(room, "change", room.pk)
    stale = shown_values(central_client.get(address))
    submit(room, capacity=60)
    response = central_client.post(address, stale | {"name": "Renamed"})
    assert "Somebody changed this" in errors(response)["__all__"][0]
    room.refresh_from_db()
    assert (room.name, room.capacity) == ("PA-01", 60)


def test_deleting_reservations_in_bulk_never_erases_the_past(world, mat1, central_client, clock):
    def delete(rows):
        chosen = {"action": "delete_selected", "_selected_action": [row.pk for row in rows]}
        return central_client.post(
            url(Reservation, "changelist"), chosen | {"post": "yes"}, follow=True
        )

    clock.move_to(at(2))
    central_client.force_login(world.central)
    rows = list(mat1.reservations.order_by("start_time"))
    assert "the past stays as it was" in delete(rows[:3]).text
    assert len(booked(mat1)) == 4
    delete(rows[1:3])
    assert booked(mat1) == weekly([1, 22], "10:00", "R1")
    assert [each.kind for each in mat1.date_changes.all()] == ["cancelled"] * 2


def test_what_has_begun_cannot_be_edited_either(world, mat1, submit, clock):
    event = world.event("Talk", world.r2, 1)
    clock.move_to(at(2))
    refused = [
        submit(mat1.reservations.earliest("start_time"), classroom=world.r3.pk),
        submit(event, **{"reservations-0-DELETE": "on"}),
    ]
    assert ["the past stays" in each.text for each in refused] == [True, True]
    assert (booked(mat1)[0], booked(event)) == ("1 10:00 R1", ["1 10:00 R2"])


def test_a_class_takes_its_lessons_to_its_new_department(world, mat1, submit):
    submit(mat1.groups[0], department=world.mathematics.pk)
    assert Lesson.objects.get().department == world.mathematics


def test_deleting_a_changed_date_restores_it_and_deleting_an_event_puts_back(
    world, mat1, submit, central_client
):
    move(mat1, Dates.only(march(8)), world.r3)
    closure = close(world.r1, at(15), at(16), world.r2)
    submit(mat1, **{"date_changes-0-DELETE": "on"})
    assert rooms_of(mat1) == "1121"
    central_client.post(url(Event, "delete", closure.pk), {"post": "yes"})
    assert (rooms_of(mat1), Event.objects.count()) == ("1111", 0)


def test_a_change_that_waits_is_shown_and_not_replaced_unseen(submit, central_client, world, mat1):
    move(mat1, Dates(march(15)), start=time(14), end=time(16))
    page = central_client.get(url(Lesson, "change", mat1.pk)).text
    assert re.search("Mon 10:00–12:00 R1 → .*15.*: Mon 14:00–16:00 R1", page)
    assert "waits for a later date" in errors(submit(mat1, end="17:00"))["end"][0]
    assert submit(mat1, room=world.r2).status_code == 302
    assert booked(mat1) == weekly([1, 8], "10:00", "R2") + weekly([15, 22], "14:00", "R2")


def test_a_lessons_date_cannot_run_into_the_next_day(submit, mat1):
    row = mat1.reservations.get(meeting=march(8))
    assert "the day that it starts" in errors(submit(row, end_time_0=march(9)))["end_time"][0]


@pytest.mark.parametrize("action", ["change", "delete"])
def test_freeing_a_closures_time_offers_to_put_back(submit, central_client, world, mat1, action):
    works = close(world.r1, at(8), at(16), world.r2)
    row = works.reservations.get()
    if action == "change":
        response = submit(row, end_time_0=march(9))
    else:
        response = central_client.post(url(Reservation, "delete", row.pk), {"post": "yes"})
    assert reverse("event-put-back", args=[works.pk]) in central_client.get(response.url).text


def test_a_first_date_in_another_week_warns_that_weeks_are_renumbered(
    submit, central_client, world
):
    world.lesson("W", weeks="1-2")
    response = submit(world.term, first_date="2027-02-26")
    assert "have other dates: 1." in central_client.get(response.url).text
