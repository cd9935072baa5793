"""What an event displaced remembers it, and is offered its place again."""

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from tests.support.clock import ZONE, at, march
from tests.support.drafts import allocate_and_publish
from tests.support.jobs import confirm, confirmation
from tests.support.lived import close, move, read, words
from tests.support.world import booked, rooms_of
from timetabling.models import Change, DateChange
from timetabling.operations import editing, events
from timetabling.operations.displacing import put_back
from timetabling.operations.lesson_dates import add_make_up
from timetabling.operations.recording import Recording, operation
from timetabling.operations.undo import undo_change
from timetabling.queries.scope import Dates


@pytest.fixture
def closure(world, mat1):
    return close(world.r1, at(2), at(27), world.r2, "evict", "cancel")


def test_cancelling_a_closure_shows_and_puts_back_all_that_it_displaced(
    mat1, closure, central_client
):
    preview = read(central_client, "event-cancel", closure.pk)
    assert "8 Mar R2, Mon 10:00–12:00 → R1, Mon 10:00–12:00" in preview
    assert "MAT1 A 15 Mar, 22 Mar R1, Mon 10:00–12:00" in preview
    confirm(central_client, reverse("event-cancel", args=[closure.pk]))
    assert (rooms_of(mat1), DateChange.objects.count()) == ("1111", 0)


def test_the_offer_can_be_declined_and_taken_up_later(mat1, closure, central_client):
    assert "Works" in read(central_client, "lesson", mat1.pk)
    confirm(central_client, reverse("event-cancel", args=[closure.pk]), leaves="on")
    assert rooms_of(mat1) == "12"
    assert "3 bookings that it displaced can go back." in read(central_client, "event", closure.pk)
    central_client.post(*confirmation(central_client, reverse("event-put-back", args=[closure.pk])))
    assert rooms_of(mat1) == "1111"
    with pytest.raises(ValidationError, match="Nothing that it displaced"):
        put_back(None, closure)


def test_shortening_one_that_is_under_way_puts_back_what_it_frees(world, mat1, closure, clock):
    clock.move_to(at(4))
    row = closure.reservations.get()
    change = events.move_booking(None, row, world.r1, (at(2), at(10)), put_back=True).change
    assert rooms_of(mat1) == "1211"
    undo_change(None, change)
    assert (rooms_of(mat1), closure.reservations.get().end_time) == ("12", at(27))


def test_a_date_changed_by_hand_since_or_whose_place_is_taken_stays(world, mat1, closure):
    move(mat1, Dates.only(march(8)), world.r3)
    events.cancel_bookings(None, closure)
    world.event("Talk", world.r1, 15)
    put_back(None, closure)
    assert booked(mat1) == ["1 10:00 R1", "8 10:00 R3", "22 10:00 R1"]


def test_a_date_displaced_twice_goes_back_one_event_at_a_time(world, mat1):
    first = close(world.r1, at(8), at(9), world.r2)
    second = close(world.r2, at(8), at(9), world.r3)
    events.cancel_bookings(None, second, put_back=True)
    assert rooms_of(mat1) == "1211"
    events.cancel_bookings(None, first, put_back=True)
    assert rooms_of(mat1) == "1111"


def test_events_and_make_up_lessons_come_back_unless_called_off_since(world, mat1):
    add_make_up(None, mat1, world.r3, (at(2, "08:00"), at(2, "09:00")))
    moved, dropped, off = (world.event(title, world.r3, day) for day, title in enumerate("ABC", 3))
    events.book_event(None, off, [world.r2], [(at(20), at(21))])
    closure = close(world.r3, at(2), at(6), "cancel", world.r2, "cancel")
    events.cancel_bookings(None, off)
    events.cancel_bookings(None, closure, put_back=True)
    assert [booked(each) for each in (moved, dropped, off)] == [["3 10:00 R3"], ["4 10:00 R3"], []]
    assert rooms_of(mat1) == "13111"


def test_nothing_is_rehoused_in_a_room_that_the_same_closure_shuts(world, mat1):
    with pytest.raises(ValidationError, match="R1 is taken on 8 Mar 2027 at 10:00"):
        close(world.r1, at(8), at(9), world.r1)


def test_undoing_the_end_of_a_running_closure_closes_the_room_again(world, mat1, closure, clock):
    clock.move_to(at(4), tick=False)
    change = events.cancel_bookings(None, closure, put_back=True).change
    clock.move_to(at(5), tick=False)
    undo_change(None, change)
    held = closure.reservations.order_by("start_time").values_list("start_time", "end_time")
    assert (list(held), rooms_of(mat1)) == ([(at(2), at(4)), (at(5), at(27))], "12")


def test_undoing_a_running_closure_ends_it_now(world, mat1, closure, clock):
    clock.move_to(at(4), tick=False)
    undo_change(None, Change.objects.get())
    assert (closure.reservations.get().end_time, rooms_of(mat1)) == (at(4), "1111")


def spans(event):
    rows = event.reservations.order_by("start_time")
    return [(r.start_time.astimezone(ZONE).day, r.end_time.astimezone(ZONE).day) for r in rows]


@pytest.mark.parametrize("how", ["cancel", "undo", "shorten", "delete"])
def test_a_closure_takes_over_the_time_that_another_gives_up(world, mat1, how):
    paint = close(world.r1, at(6), at(20), "cancel")
    booking = Change.objects.latest("pk")
    power_cut = close(world.r1, at(15), at(25), "cancel")
    assert spans(power_cut) == [(20, 25)]
    if how == "cancel":
        events.cancel_bookings(None, paint, put_back=True)
    elif how == "shorten":
        events.move_booking(None, paint.reservations.get(), world.r1, (at(6), at(7)), put_back=True)
    elif how == "delete":
        operation(editing.delete_rows)(Recording(None, Change.Verb.DELETE), [paint])
    else:
        with pytest.raises(ValidationError, match="Works"):
            undo_change(None, booking)
        return
    assert spans(power_cut) == [(15, 20), (20, 25)]
    assert booked(mat1) == ["1 10:00 R1", "8 10:00 R1"]


def test_undoing_gives_a_closure_its_time_back_and_the_other_stands_by_again(world, mat1):
    paint, power_cut = close(world.r2, at(6), at(20)), close(world.r2, at(10), at(12))
    undo_change(None, events.cancel_bookings(None, paint).change)
    assert (spans(paint), spans(power_cut)) == ([(6, 20)], [])
    events.move_booking(None, paint.reservations.get(), world.r2, (at(6), at(11)))
    assert spans(power_cut) == [(11, 12)]
    events.cancel_bookings(None, power_cut)
    events.cancel_bookings(None, paint)
    assert spans(power_cut) == []


def test_a_closure_that_only_stands_by_says_so_and_is_listed(central_client, world, mat1):
    close(world.r2, at(6), at(20))
    form = {"title": "Power cut", "kind": "closure", "rooms": [world.r2.pk]}
    form |= {"date": march(10), "start": "08:00", "end": "18:00"}
    preview = words(central_client.post(reverse("event-add"), form))
    assert "R2 is already taken (10 Mar, Wed 08:00–18:00). It will be closed if freed." in preview
    power_cut = close(world.r2, at(10), at(12))
    assert "closed if freed R2 10 Mar" in read(central_client, "event", power_cut.pk)
    assert power_cut.get_absolute_url() in central_client.get(reverse("events")).text


def test_an_event_that_a_closure_displaced_can_be_cancelled_for_good(world, mat1):
    talk = world.event("Talk", world.r2, 10)
    works = close(world.r2, at(9), at(12), "cancel")
    events.cancel_bookings(None, talk)
    events.cancel_bookings(None, works, put_back=True)
    assert booked(talk) == []


def test_a_date_that_a_run_has_housed_meanwhile_is_put_back_too(world, mat1):
    closure = close(world.r1, at(2), at(10), "evict")
    allocate_and_publish(world.term, keeps_rooms=True)
    assert rooms_of(mat1) == "1211"
    events.cancel_bookings(None, closure, put_back=True)
    assert (rooms_of(mat1), DateChange.objects.count()) == ("1111", 0)
