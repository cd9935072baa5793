import html
import re

import pytest
from django.urls import reverse

from tests.support.clock import march
from tests.support.jobs import confirm
from tests.support.world import FRI, booked
from timetabling.models import AllowedRoom, Building, PreferredRoom, RoomRequest, SubstituteDay


@pytest.fixture
def find(client, world):
    client.force_login(world.secretary(world.informatics))
    return lambda lesson, **asked: client.get(reverse("lesson-find", args=[lesson.pk]), asked)


def names(page, key):
    return [offer.room.name for offer in page.context.get(key, [])]


def chains(page):
    return [
        (chain.room.name, {move.lesson.label: move.to.name for move in chain.moves})
        for chain in page.context["chains"]
    ]


def first_choice(page):
    return html.unescape(re.search(r'href="([^"#]*check=1[^"#]*)', page.text)[1])


def only(lesson, *rooms):
    for room in rooms:
        AllowedRoom.objects.create(lesson=lesson, classroom=room)
    return lesson


def test_free_rooms_come_best_fit_first_and_can_be_filtered(world, find):
    annexe, lesson = Building.objects.create(name="Annexe"), world.lesson("CI055")
    world.room("Vast", 300, features=["stage"])
    world.room("Snug", 30, building=annexe)
    world.room("Small", 29)
    world.room("Theirs", owner=world.history)
    world.event("Congress", world.room("Busy"), 8)
    PreferredRoom.objects.create(lesson=lesson, classroom=world.room("Liked", 100))
    assert names(find(lesson), "free") == ["Liked", "Snug", "Vast"]
    assert names(find(lesson, scope="one", date="2027-03-15"), "free") == [
        "Liked",
        "Snug",
        "Busy",
        "Vast",
    ]
    assert names(find(lesson, building=annexe.pk), "free") == ["Snug"]
    assert names(find(lesson, seats=101, features=world.feature("stage").pk), "free") == ["Vast"]


def test_with_none_free_it_offers_near_misses_and_rooms_to_ask_for(world, find):
    lesson = world.lesson("CI055")
    world.event("Once", world.room("Nearly"), 8)
    hopeless = world.room("Hopeless")
    for day in (1, 8, 15):
        world.event("Often", hopeless, day)
    world.room("Theirs", owner=world.history)
    page = find(lesson)
    assert [names(page, key) for key in ("free", "near", "to_borrow")] == [
        [],
        ["Nearly"],
        ["Theirs"],
    ]


def test_a_chain_of_two_moves_is_spelled_out_and_applied_together(world, find, client):
    a, b, c = map(world.room, "ABC")
    lesson = only(world.lesson("CI055"), a)
    first, second = (
        only(world.lesson("CI056", room=a), a, b),
        only(world.lesson("CI057", room=b), b, c),
    )
    page = find(lesson)
    assert chains(page) == [("A", {"CI056 A": "B", "CI057 A": "C"})]
    confirm(client, first_choice(page))
    assert [booked(each)[0][-1] for each in (lesson, first, second)] == ["A", "B", "C"]


def test_two_lessons_in_the_way_may_share_their_new_room(world, find):
    a, _b = world.room("A", 90), world.room("B")
    world.lesson("Early", start="09:00", end="11:00", room=a)
    world.lesson("Late", start="11:00", end="13:00", room=a)
    assert chains(find(world.lesson("CI055", students=90))) == [
        ("A", {"Early A": "B", "Late A": "B"})
    ]


def test_a_pinned_lesson_is_never_proposed_for_a_move(world, find):
    a, _b = world.room("A", 90), world.room("B")
    world.lesson("Pinned", room=a, pinned_room=a)
    assert chains(find(world.lesson("CI055", students=90))) == []


def test_a_chain_through_another_department_becomes_a_request(world, find, client):
    a, _b = world.room("A", 90), world.room("B")
    world.lesson("CM041", room=a, department=world.mathematics)
    confirm(client, first_choice(find(world.lesson("CI055", students=90))))
    assert RoomRequest.objects.get().department == world.mathematics


def test_case_10_search_and_booking_agree_on_a_substitute_day(world, find, client):
    SubstituteDay.objects.create(term=world.term, date=march(11), follows=FRI)
    world.lesson("Fri", FRI, room=world.room("A"))
    world.lesson("Thu", FRI - 1, room=world.room("B"))
    when = {"date": "2027-03-11", "start": "10:00", "end": "11:00"}
    assert names(client.get(reverse("find"), when), "free") == ["B"]
    assert names(find(world.lesson("CI055", FRI), scope="one", date="2027-03-11"), "free") == ["B"]
