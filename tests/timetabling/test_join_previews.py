"""What is said of a join, and of the dates of a lesson that is joint for some of its weeks."""

import pytest
from django.core.exceptions import ValidationError

from tests.support.clock import at, march
from tests.support.lived import move, read
from tests.support.world import THU, TUE
from timetabling.operations.joining import join_lessons
from timetabling.operations.lesson_dates import add_make_up, cancel_dates
from timetabling.operations.rehearsal import rehearse
from timetabling.queries.scope import Dates


@pytest.fixture
def pair(world):
    host = world.lesson("H", TUE, room=world.room("Hall", 90))
    return host, world.lesson("G", THU, room=world.room("Small", 40), weeks="1-3")


@pytest.mark.parametrize(("day", "to", "name"), [(16, 24, "H A + G A"), (23, 17, "H A")])
def test_a_moved_date_is_named_for_the_classes_of_its_own_week(pair, day, to, name):
    join_lessons(None, *pair, march(8))
    outlook = rehearse(lambda: move(pair[0], Dates.only(march(day)), to_date=march(to)))
    assert [each.name for each in outlook.consequences] == [name]


def test_a_guests_cancelled_date_is_not_overridden_unsaid(pair):
    for day in (4, 18):
        cancel_dates(None, pair[1], Dates.only(march(day)))
    (warning,) = rehearse(lambda: join_lessons(None, *pair, march(8))).warnings
    assert warning == "G A has cancelled dates (18 Mar), which a joint lesson does not keep."


def test_a_refused_join_names_the_date_whose_room_is_too_small(pair):
    add_make_up(None, pair[0], pair[1].room, (at(12, "08:00"), at(12, "09:00")))
    with pytest.raises(ValidationError, match=r"Small has 40 seats.* on 12 Mar 2027, so move"):
        join_lessons(None, *pair, march(8))


def test_search_lists_first_the_lesson_that_a_class_has_first(pair, client):
    join_lessons(None, *pair, march(8))
    page = read(client, "search", q="G A")
    assert page.index("Next: Thu 4 Mar") < page.index("Next: Tue 9 Mar")
