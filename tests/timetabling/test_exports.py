import csv
import io
from datetime import date

import openpyxl
import pytest
from django.core.management import call_command
from django.urls import reverse

from tests.support.clock import at, march
from tests.support.drafts import allocate_and_publish
from tests.support.files import write_campus
from tests.support.world import TUE, set_the_zone
from timetabling.exchange.campus.reader import read_campus
from timetabling.management.base import write_campus as write_tables
from timetabling.models import Event, Lesson, Reservation, Term
from timetabling.operations import lesson_dates
from timetabling.operations.events import book_event
from timetabling.operations.loading.campus import load_campus
from timetabling.operations.moves import Move, move_lessons
from timetabling.queries.campus_tables import campus_tables
from timetabling.queries.free_rooms import ranked_rooms
from timetabling.queries.scope import Dates
from timetabling.queries.utilisation import utilisation


def sheet_rows(response):
    if "csv" in response["Content-Type"]:
        return list(csv.reader(io.StringIO(response.content.decode("utf-8-sig"))))
    rows = list(openpyxl.load_workbook(io.BytesIO(response.content)).active.rows)
    assert not [cell for row in rows for cell in row if cell.data_type == "f"]
    return [[cell.value for cell in row] for row in rows]


@pytest.mark.parametrize("text", ["=1+1", "+SUM(A1)", "-A1", "@A1"])
def test_text_that_looks_like_a_formula_stays_text(central_client, world, text):
    room = world.room(text)
    world.lesson("CI055", room=room, title=text)
    for name, args in (
        ("term-table", [world.term.pk]),
        ("room-table", [room.pk]),
        ("utilisation-table", [world.term.pk, "rooms"]),
    ):
        assert text in sheet_rows(central_client.get(reverse(name, args=[*args, "xlsx"])))[1]
        row = sheet_rows(central_client.get(reverse(name, args=[*args, "csv"])))[1]
        assert (f"'{text}" in row, text in row) == (True, False)


def state():
    held = Reservation.objects.values_list(
        "classroom__name", "start_time", "end_time", "meeting", "event__title"
    )
    return sorted(map(repr, held)), campus_tables(Term.objects.get(), with_bookings=True)


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_a_full_export_loads_back_to_the_same_state(transactional_db, clock, tmp_path, name):
    set_the_zone()
    term = load_campus(None, read_campus(write_campus(tmp_path / "campus"))).term
    allocate_and_publish(term)
    lesson, other = Lesson.objects.order_by("pk")[:2]
    rooms = [each for each in ranked_rooms([lesson.pk])[lesson.pk] if each != lesson.room]
    move_lessons(None, [Move(lesson.pk, rooms[0].pk, to_date=march(9))], Dates.only(march(8)))
    lesson_dates.cancel_dates(None, other, Dates.only(march(17)))
    lesson_dates.add_make_up(None, other, other.room, (at(20, "08:00"), at(20, "10:00")))
    book_event(
        None,
        Event(title="=Talk", note="A student's secret"),
        rooms[:1],
        [(at(6, "08:00"), at(7, "12:00"))],
    )
    clock.move_to(at(16))
    before = state()
    assert "secret" not in repr(before)
    write_tables(tmp_path / name, before[1])
    assert load_campus(None, read_campus(tmp_path / name)).need_another_room == set()
    assert state() == before
    call_command("flush", interactive=False)
    set_the_zone()
    load_campus(None, read_campus(tmp_path / name))
    assert state() == before


def test_the_template_loads_as_it_is(central_client, tmp_path):
    (path := tmp_path / "campus.xlsx").write_bytes(
        central_client.get(reverse("template", args=["campus", "xlsx"])).content
    )
    assert (len(read_campus(path).lessons), read_campus(path).notices) == (2, [])


def test_utilisation_counts_hours_and_seats_and_finds_empty_rooms(world):
    busy, spare = world.room("Busy", 60), world.room("Spare")
    world.lesson("CI055", room=busy, students=30)
    world.lesson(
        "CM041",
        TUE,
        "10:00",
        "11:00",
        room=world.room("Half", 40),
        students=40,
        department=world.mathematics,
    )
    world.event("Talk", busy, 2, "10:00", "11:00")
    world.event("Works", spare, 3, kind="closure")
    found = utilisation(world.term)
    use = found.by["rooms"]["Busy"]
    assert (
        use.lesson_hours,
        use.event_hours,
        use.hours_on_offer,
        use.student_hours,
        use.seat_hours,
    ) == (8, 1, 12, 240, 480)
    assert (
        found.empty,
        found.by["departments"]["Mathematics"].hours,
        found.by["buildings"]["Main"].hours,
    ) == ([spare], 4, 13)


def test_the_next_term_prefers_the_old_rooms_and_is_offered_its_state_s_holidays(
    central_client, world
):
    world.room("Snug", 30)
    old = world.lesson("CI055", room=world.room("Roomy", 90), features=[])
    dates = {"name": "2027-2", "first_date": "2027-08-02", "last_date": "2027-12-04"}
    page = reverse("term-next", args=[world.term.pk])
    shown = {"shown": central_client.post(page, dates).context["plan"].digest, "confirm": ""}
    address = central_client.post(page, dates | shown)["Location"] + "?country=BR&state=RS"
    offered = [day for day, *_rest in central_client.get(address).context["rows"]]
    assert {date(2027, 9, 7), date(2027, 9, 20)} <= set(offered)
    central_client.post(address, {"dates": ["2027-09-20"]})
    term = Term.objects.get(name="2027-2")
    allocate_and_publish(term)
    new = term.lessons.get()
    assert (new.room, new.reservations.count(), old.reservations.count()) == (old.room, 17, 4)
    assert (
        central_client.post(reverse("term-next", args=[world.term.pk]), dates)
        .context["form"]
        .errors
    )
