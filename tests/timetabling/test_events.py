import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from tests.support.clock import at
from tests.support.world import booked, weekly
from timetabling.models import Event, Institution, Notice, RoomShare, Term
from timetabling.operations import events
from timetabling.permissions import bookable_rooms
from timetabling.queries.attention import Attention
from timetabling.queries.diary import Booking
from timetabling.queries.in_the_way import obstacles


def hours(day, start="10:00", end="12:00"):
    return at(day, start), at(day, end)


def book(actor, rooms, times, resolutions=None, kind="event"):
    event = Event(title="Congress", kind=kind)
    events.book_event(actor, event, rooms, times, resolutions)
    return event


@pytest.fixture
def me(world):
    return world.secretary(world.informatics)


def test_an_event_takes_several_rooms_at_several_times(world, me):
    event = book(me, [world.room("A"), world.room("B")], [hours(2), hours(9)])
    assert booked(event) == ["2 10:00 A", "2 10:00 B", "9 10:00 A", "9 10:00 B"]


def test_each_role_books_the_rooms_that_are_open_to_it(world, me):
    world.room("Sector's")
    world.room("Own", owner=world.informatics)
    world.room("Neighbour's", owner=world.mathematics)
    RoomShare.objects.create(
        classroom=world.room("Shared", owner=world.history), department=world.informatics
    )
    expected = {
        me: {"Sector's", "Own", "Shared"},
        world.secretary(world.sciences): {"Sector's"},
        world.user("teacher"): set(),
    }
    assert {user: {str(room) for room in bookable_rooms(user)} for user in expected} == expected


def test_case_5_a_booking_cannot_overlap_itself(world, me):
    three_months = [(at(day), at(day).replace(month=6)) for day in (1, 8)]
    with pytest.raises(ValidationError, match="overlap one another"):
        book(me, [world.room("A")], three_months)
    assert not Event.objects.exists()


def test_case_11_the_limit_on_booking_ahead_binds_every_date(world, me):
    Institution.objects.update(booking_horizon=14)
    room = world.room("A")
    with pytest.raises(ValidationError, match="up to 8 Mar 2027"):
        book(me, [room], [hours(2), hours(9)])
    assert len(booked(book(me, [room], [hours(1), hours(8)]))) == 2


def test_case_16_events_wait_until_central_staff_open_the_term(world, me):
    room = world.room("A")
    Term.objects.update(holds_events_back=True)
    with pytest.raises(ValidationError, match="2027-1 are not open yet"):
        book(me, [room], [hours(2)])
    book(world.central, [room], [hours(3)])
    Term.objects.update(holds_events_back=False)
    assert booked(book(me, [room], [hours(2)])) == ["2 10:00 A"]


def test_a_closure_lists_what_it_falls_on_and_resolves_it_all_at_once(world, me):
    owner, closing = world.secretary(world.sciences), [world.room("A"), world.room("B")]
    spare = world.room("Spare")
    first, second = (world.lesson(f"CI{room}", room=room) for room in closing)
    third = world.lesson("CIC", 1, room=closing[0])
    week = [(at(8), at(13))]
    with pytest.raises(events.InTheWay) as refusal:
        book(owner, closing, week, kind="closure")
    held = {clash.holder.reservation for clash in refusal.value.clashes}
    found = obstacles(held, [Booking(room.pk, *week[0]) for room in closing], bookable_rooms(owner))
    assert [(each.meeting.card.label, each.proposal) for each in found] == [
        *(("CIA A", spare), ("CIB A", None), ("CIC A", spare))
    ]

    choices = [spare.pk, "evict", "cancel"]
    resolutions = {each.meeting.reservation: way for each, way in zip(found, choices, strict=True)}
    closure = book(owner, closing, week, resolutions, "closure")
    assert booked(closure) == ["8 00:00 A", "8 00:00 B"]
    assert (booked(first)[1], booked(second)) == (
        "8 10:00 Spare",
        weekly([1, 15, 22], "10:00", "B"),
    )
    assert booked(third) == weekly([2, 16, 23], "10:00", "A")
    assert [change.lesson for change in Attention(me).roomless_dates()] == [second]
    assert Notice.objects.get().user == me


def test_if_one_resolution_fails_nothing_is_applied(world, me):
    room, small = world.room("A"), world.room("Small", 5)
    lesson = world.lesson("CI055", room=room)
    one, other = lesson.reservations.order_by("start_time")[:2]
    with pytest.raises(ValidationError, match="has 5 seats"):
        book(me, [room], [hours(1), hours(8)], {one.pk: "cancel", other.pk: small.pk})
    assert (len(booked(lesson)), Event.objects.count()) == (4, 0)


def test_a_secretary_cannot_displace_a_neighbours_lesson_or_close_the_sectors_room(world, me):
    room = world.room("A")
    theirs = world.lesson("CM041", room=room, department=world.mathematics)
    with pytest.raises(ValidationError, match="taken on 1 Mar 2027 at 10:00 by CM041 A"):
        book(me, [room], [hours(1)], {row.pk: "evict" for row in theirs.reservations.all()})
    with pytest.raises(PermissionDenied):
        book(me, [room], [hours(2)], kind="closure")


def test_cancelling_frees_the_future_and_ends_what_is_under_way(world, me, clock):
    event = book(me, [world.room("A")], [hours(1), hours(8), hours(15)])
    clock.move_to(at(8, "11:00"), tick=False)
    with pytest.raises(PermissionDenied):
        events.cancel_bookings(world.secretary(world.mathematics), event)
    events.cancel_bookings(me, event)
    ends = event.reservations.order_by("start_time").values_list("end_time", flat=True)
    assert list(ends) == [at(1, "12:00"), at(8, "11:00")]
