"""Case 1, over real connections."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Barrier

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.test import Client
from django.urls import reverse

from tests.support.clock import at
from tests.support.jobs import confirmation
from timetabling.models import Event, Reservation
from timetabling.operations.events import book_event
from timetabling.operations.moves import Move, move_lessons
from timetabling.queries.scope import Dates

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def race():
    """Runs two functions at the same instant, each on a connection of its own."""
    with ThreadPoolExecutor(2) as pool:

        def race(*contenders):
            gate = Barrier(2)
            return list(pool.map(lambda work: (gate.wait(), work())[1], contenders))

        yield race
        race(lambda: connection.close(), lambda: connection.close())


def outcome(work):
    def attempt():
        try:
            work()
        except ValidationError as refusal:
            return " ".join(refusal.messages)
        return "won"

    return attempt


def test_each_of_200_races_for_a_room_has_one_winner_and_a_sentence_for_the_loser(world, race):
    room = world.room("Hall")
    users = [world.secretary(unit) for unit in (world.informatics, world.mathematics)]
    for number in range(200):
        start = at(1) + timedelta(hours=number // 100, days=number % 100 * 3)
        times = [(start + timedelta(day), start + timedelta(day, hours=1)) for day in range(3)]
        results = race(
            *(
                outcome(lambda u=user, t=order: book_event(u, Event(title=u.username), [room], t))
                for user, order in zip(users, (times, times[::-1]), strict=True)
            )
        )
        winner = users[results.index("won")]
        (refusal,) = set(results) - {"won"}
        assert refusal.startswith("Hall is taken on")
        assert f"by {winner}" in refusal
    assert (Event.objects.count(), Reservation.objects.count()) == (200, 600)


def test_two_series_racing_for_a_room_have_one_winner(world, race):
    for number in range(20):
        room = world.room(f"R{number}")
        moves = [Move(world.lesson(f"{side}{number}").pk, room.pk) for side in "AB"]
        results = race(
            *(outcome(lambda m=move: move_lessons(None, [m], Dates())) for move in moves)
        )
        assert (results.count("won"), room.reservations.count()) == (1, 4)


def test_the_loser_of_a_race_in_the_browser_gets_the_form_and_a_sentence(world, race):
    talk = {"date": "2027-03-02", "start": "10:00", "end": "12:00", "rooms": world.room("Hall").pk}
    posts = []
    for unit in (world.informatics, world.mathematics):
        client = Client()
        client.force_login(world.secretary(unit))
        sending = confirmation(client, reverse("event-add"), title=unit.name, **talk)
        posts.append(lambda client=client, sending=sending: client.post(*sending))
    loser, winner = sorted(race(*posts), key=lambda response: response.status_code)
    assert (loser.status_code, winner.status_code) == (200, 302)
    assert f"Hall is taken on 2 Mar 2027 at 10:00 by {Event.objects.get()}." in loser.text
