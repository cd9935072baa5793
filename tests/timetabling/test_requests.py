from datetime import time

import pytest
from django.core import mail
from django.core.exceptions import PermissionDenied, ValidationError

from tests.support.clock import at, march
from tests.support.lived import words
from tests.support.processes import eventually
from tests.support.world import booked, weekly
from timetabling.models import Event, Institution, Notice, RoomRequest, Teacher
from timetabling.operations import events, requests
from timetabling.operations.lesson_dates import add_make_up, cancel_dates
from timetabling.operations.moves import Move, move_lessons, swap_moves
from timetabling.operations.notices import mail_due_notices
from timetabling.permissions import requests_to_decide
from timetabling.queries.scope import Dates


@pytest.fixture
def owner(world):
    world.hall = world.room("Hall", owner=world.history)
    world.me = world.secretary(world.informatics)
    return world.secretary(world.history)


def ask(user, room, start="10:00", end="12:00", title="Talk"):
    times = [(at(2, start), at(2, end))]
    return events.book_event(user, Event(title=title), [room], times).requests[0]


def subjects(user):
    return list(user.notices.values_list("subject", flat=True))


def test_anyone_may_ask_and_the_owner_is_told_and_approves(world, owner):
    teacher = world.user("teacher")
    asked = ask(teacher, world.hall)
    assert (booked(asked.event), subjects(owner)) == ([], ["teacher asks: Hall for Talk"])
    requests.approve_request(owner, asked)
    assert booked(asked.event) == ["2 10:00 Hall"]
    assert "Approved: Hall for Talk" in subjects(teacher)
    with pytest.raises(ValidationError, match="no longer waiting"):
        requests.approve_request(owner, asked)


def test_declining_takes_a_reason_which_the_asker_reads(world, owner):
    asked = ask(world.me, world.hall)
    with pytest.raises(ValidationError, match="Say why"):
        requests.decline_request(owner, asked, " ")
    requests.decline_request(owner, asked, "It is being painted.")
    assert (world.me.notices.get().body, booked(asked.event)) == ("It is being painted.", [])


def test_case_13_an_approver_sees_and_decides_only_their_own_rooms(world, owner):
    theirs = ask(world.me, world.hall)
    other = ask(world.me, world.room("M-1", owner=world.mathematics))
    assert list(requests_to_decide(owner)) == [theirs]
    assert list(requests_to_decide(world.secretary(world.humanities))) == []
    for user in (owner, world.me):
        with pytest.raises(PermissionDenied):
            requests.approve_request(user, other)


def test_case_14_approving_one_declines_its_rivals_and_tells_them(world, owner):
    rival = world.user("rival")
    asked = [
        ask(world.me, world.hall),
        ask(rival, world.hall, "11:00"),
        ask(rival, world.hall, "12:00", "13:00"),
    ]
    requests.approve_request(owner, asked[0])
    statuses = RoomRequest.objects.order_by("pk").values_list("status", flat=True)
    assert list(statuses) == ["approved", "declined", "waiting"]
    assert subjects(rival) == ["Declined: Hall for Talk"]


def test_case_15_a_changed_booking_needs_approval_again(world, owner):
    asked = ask(world.me, world.hall)
    requests.approve_request(owner, asked)
    later = (at(2, "11:00"), at(2, "13:00"))
    (again,) = events.move_booking(
        world.me, asked.event.reservations.get(), world.hall, later
    ).requests
    assert booked(asked.event) == ["2 10:00 Hall"]
    requests.approve_request(owner, again)
    assert booked(asked.event) == ["2 11:00 Hall"]


def test_a_room_lent_for_one_date_is_not_lent_for_others(world, owner):
    lesson = world.lesson("CI055", room=world.room("A"))
    once = Dates.only(march(8))
    (asked,) = requests.move_or_ask(world.me, [Move(lesson.pk, world.hall.pk)], once).requests
    requests.approve_request(owner, asked)
    assert booked(lesson)[:3] == ["1 10:00 A", "8 10:00 Hall", "15 10:00 A"]
    assert requests.move_or_ask(world.me, [Move(lesson.pk, world.hall.pk)], Dates()).requests
    assert requests.move_or_ask(
        world.me, [Move(lesson.pk, start=time(8), end=time(9))], once
    ).requests
    with pytest.raises(PermissionDenied, match="not open"):
        add_make_up(world.me, lesson, world.hall, (at(6, "09:00"), at(6, "10:00")))


@pytest.fixture
def swap(world, owner):
    world.mine = world.lesson("CI055", room=world.room("A"))
    world.theirs = world.lesson("CM041", room=world.room("B"), department=world.mathematics)
    world.them = world.secretary(world.mathematics)
    moves = swap_moves(world.mine, world.theirs, Dates())
    return requests.move_or_ask(world.me, moves, Dates()).requests[0]


def test_a_swap_waits_for_the_other_department(world, swap):
    assert (booked(world.mine)[0], subjects(world.them)) == (
        "1 10:00 A",
        ["informatics asks: Moving CI055 A, CM041 A"],
    )
    with pytest.raises(PermissionDenied):
        requests.approve_request(world.me, swap)
    requests.approve_request(world.them, swap)
    assert (booked(world.mine)[0], booked(world.theirs)[0]) == ("1 10:00 B", "1 10:00 A")


def test_a_swap_is_checked_again_when_it_is_accepted(world, swap):
    move_lessons(world.them, [Move(world.theirs.pk, world.room("C").pk)], Dates())
    with pytest.raises(ValidationError, match="changed since this was asked"):
        requests.approve_request(world.them, swap)
    assert (booked(world.mine)[0], RoomRequest.objects.get().status) == ("1 10:00 A", "waiting")


def test_only_a_lessons_own_teacher_may_ask_to_move_it(world, owner):
    lesson, user = world.lesson("CI055", room=world.room("A")), world.user("teacher")
    moves = [Move(lesson.pk, world.room("B").pk)]
    with pytest.raises(PermissionDenied):
        requests.move_or_ask(user, moves, Dates())
    lesson.groups[0].teachers.add(Teacher.objects.create(name="Teacher 1", user=user))
    requests.approve_request(world.me, requests.move_or_ask(user, moves, Dates()).requests[0])
    assert booked(lesson)[0] == "1 10:00 B"


def test_a_notice_is_mailed_once_with_its_link_and_a_title_stays_text(world, owner):
    Institution.objects.update(address="https://rooms.example.org/")
    asked = ask(world.me, world.hall, title="Talk\nBcc: everyone@example.org")
    mail_due_notices()
    mail_due_notices()
    (message,) = mail.outbox
    assert (message.recipients(), "\n" in message.subject) == (["history@example.org"], False)
    assert message.body.endswith(f"https://rooms.example.org/requests/{asked.pk}/")


def test_with_no_mail_server_the_worker_prints_notices_to_its_log(world, owner, worker, stack):
    ask(world.me, world.hall, title="A talk for the log")
    eventually(
        lambda: "Hall for A talk for the log" in (stack.folder.logs / "worker.log").read_text()
    )
    eventually(lambda: Notice.objects.get().mail_due_at is None)


@pytest.mark.parametrize("new_room", [False, True])
def test_a_borrowed_date_follows_a_new_day_only_with_its_owners_consent(world, mat1, new_room):
    theirs, owner = world.room("H1", owner=world.history), world.secretary(world.history)
    ours = world.secretary(world.informatics)
    asked = requests.move_or_ask(ours, [Move(mat1.pk, theirs.pk)], Dates.only(march(15)))
    requests.approve_request(owner, asked.requests[0])
    before, usual = booked(mat1), "R2" if new_room else "R1"

    again = requests.move_or_ask(
        ours, [Move(mat1.pk, world.r2.pk if new_room else None, 3)], Dates()
    )
    assert (booked(mat1), again.requests[0].classroom) == (before, theirs)
    requests.approve_request(owner, again.requests[0])
    assert booked(mat1) == [*weekly([4, 11], "10:00", usual), "18 10:00 H1", f"25 10:00 {usual}"]


def test_a_request_approved_late_shows_only_the_dates_that_it_got(client, clock, world, owner):
    lesson = world.lesson("L", room=world.room("A"))
    asked = requests.move_or_ask(world.me, [Move(lesson.pk, world.hall.pk)], Dates()).requests[0]
    clock.move_to(at(9))
    requests.approve_request(owner, asked)
    client.force_login(world.me)
    page = words(client.get(asked.get_absolute_url()))
    assert ("15 Mar, 22 Mar" in page, "1 Mar" in page) == (True, False)


@pytest.fixture
def cancelled_in_the_hall(world, owner, mat1):
    move_lessons(None, [Move(mat1.pk, world.hall.pk)], Dates())
    cancel_dates(world.me, mat1, Dates.only(march(8)))
    return mat1


def test_restoring_a_date_in_a_borrowed_room_asks_its_owner(world, owner, cancelled_in_the_hall):
    lesson = cancelled_in_the_hall
    with pytest.raises(PermissionDenied):
        requests.restore_or_ask(world.user("teacher"), lesson, Dates.only(march(8)))
    (asked,) = requests.restore_or_ask(world.me, lesson, Dates.only(march(8))).requests
    assert (list(requests_to_decide(owner)), "8 10:00 Hall" in booked(lesson)) == ([asked], False)
    requests.approve_request(owner, asked)
    assert booked(lesson) == [f"{day} 10:00 Hall" for day in (1, 8, 15, 22)]
    assert not lesson.date_changes.exists()


def test_a_restore_is_not_approved_for_another_time_than_was_asked(
    world, owner, cancelled_in_the_hall
):
    lesson = cancelled_in_the_hall
    (asked,) = requests.restore_or_ask(world.me, lesson, Dates.only(march(8))).requests
    move_lessons(None, [Move(lesson.pk, start=time(14), end=time(16))], Dates())
    with pytest.raises(ValidationError, match="changed since this was asked"):
        requests.approve_request(owner, asked)
    assert booked(lesson) == [f"{day} 14:00 Hall" for day in (1, 15, 22)]
