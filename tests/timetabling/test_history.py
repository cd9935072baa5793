import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse

from tests.support.clock import at, march
from tests.support.world import booked, rooms_of
from timetabling.models import Event, Lesson
from timetabling.operations import events, joining, requests
from timetabling.operations.moves import Move, move_lessons, swap_moves
from timetabling.operations.rooms import save_room
from timetabling.operations.undo import undo_change
from timetabling.queries.scope import Dates


@pytest.fixture
def lesson(world):
    world.a, world.b = world.room("A"), world.room("B")
    world.me = world.secretary(world.informatics)
    return world.lesson("CI055", room=world.a)


def moved(world, lesson, room, dates=None):
    return move_lessons(world.me, [Move(lesson.pk, room.pk)], dates or Dates()).change


def told(client, name, row):
    changes = client.get(reverse(f"{name}-history", args=[row.pk])).context["changes"]
    return [
        (
            str(change),
            change.actor_name,
            [(each.name, each.before, each.after) for each in account.lines],
        )
        for change, accounts in changes
        for account in accounts
    ]


def test_a_move_is_in_the_history_of_its_lesson_and_both_rooms(world, lesson, central_client):
    moved(world, lesson, world.b)
    expected = [("Moved", "informatics", [("Room", "A", "B")])]
    assert told(central_client, "lesson", lesson) == expected
    assert [told(central_client, "room", room) for room in (world.a, world.b)] == [expected] * 2


def test_case_17_a_cancelled_booking_can_still_be_seen(world, lesson, central_client):
    event = world.event("Congress", world.b, 2, organiser=world.me)
    events.cancel_bookings(world.me, event)
    assert told(central_client, "event", event) == [
        ("Cancelled", "informatics", [("Reservation", "2 Mar 2027 (Tue 10:00–12:00), B", "")])
    ]


def test_undo_restores_the_future_and_leaves_the_past(world, lesson, clock):
    change = moved(world, lesson, world.b)
    clock.move_to(at(2))
    undo = undo_change(world.me, change).change
    assert rooms_of(lesson) == "BAAA"
    with pytest.raises(ValidationError, match="already been undone"):
        undo_change(world.me, change)
    undo_change(world.me, undo)
    assert rooms_of(lesson) == "BBBB"


def test_undo_is_refused_if_the_old_room_has_been_taken(world, lesson):
    change = moved(world, lesson, world.b)
    world.event("Congress", world.a, 15)
    with pytest.raises(ValidationError, match="A is taken on 15 Mar 2027 at 10:00 by Congress"):
        undo_change(world.me, change)
    assert rooms_of(lesson) == "BBBB"


def test_undo_does_not_overwrite_a_later_change_but_passes_an_unrelated_one(world, lesson):
    first = moved(world, lesson, world.b)
    second = moved(world, lesson, world.room("C"))
    with pytest.raises(ValidationError, match="changed again since"):
        undo_change(world.me, first)
    moved(world, lesson, world.a, Dates.only(march(8)))
    undo_change(world.me, second)
    assert rooms_of(lesson) == "BABB"


def test_a_date_that_has_passed_cannot_be_undone(world, lesson, clock):
    change = moved(world, lesson, world.b, Dates.only(march(1)))
    clock.move_to(at(2))
    with pytest.raises(ValidationError, match="the past stays"):
        undo_change(world.me, change)


def test_undoing_an_event_brings_back_the_lessons_that_made_way(world, lesson):
    event, held = Event(title="Congress"), lesson.reservations.earliest("start_time")
    times = [(at(1, "09:00"), at(1, "18:00"))]
    change = events.book_event(world.me, event, [world.a], times, {held.pk: world.b.pk}).change
    undo_change(world.me, change)
    assert (rooms_of(lesson), booked(event)) == ("AAAA", [])


def test_undoing_a_join_and_a_split(world, lesson):
    guest = world.lesson("CI056", students=5, room=world.b)
    join = joining.join_lessons(world.me, lesson, guest).change
    undo_change(world.me, joining.split_lesson(world.me, lesson, guest.groups[0]).change)
    undo_change(world.me, join)
    assert {each.label: rooms_of(each) for each in Lesson.objects.all()} == {
        "CI055 A": "AAAA",
        "CI056 A": "BBBB",
    }


def test_undo_is_no_way_around_consent(world, lesson):
    them = world.secretary(world.mathematics)
    theirs = world.lesson("CM041", room=world.b, department=world.mathematics)
    (asked,) = requests.move_or_ask(world.me, swap_moves(lesson, theirs, Dates()), Dates()).requests
    swap = requests.approve_request(them, asked).change
    event = world.event("Talk", world.room("M", owner=world.mathematics), 2, organiser=world.me)
    eviction = events.cancel_bookings(them, event).change
    for user, change in ((world.me, swap), (them, swap), (world.me, eviction)):
        with pytest.raises(PermissionDenied):
            undo_change(user, change)


def test_only_an_owner_shares_a_room_and_withdrawing_evicts_nobody(world, lesson):
    room, owner = world.room("M", owner=world.mathematics), world.secretary(world.mathematics)
    details = {"capacity": 50, "features": []}
    with pytest.raises(PermissionDenied):
        save_room(world.me, room, shared_with=[world.informatics], **details)
    save_room(owner, room, shared_with=[world.informatics], **details)
    moved(world, lesson, room)
    withdrawal = save_room(owner, room, shared_with=[], **details).change
    assert (rooms_of(lesson), room.shares.count()) == ("MMMM", 0)
    undo_change(owner, withdrawal)
    assert room.shares.get().department == world.informatics
