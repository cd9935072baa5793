"""What a stored run counts and says, and that its files give the same problem."""

import pytest
from django.core.exceptions import ValidationError

from allocation.models import Run
from allocation.offline import solve_campus
from allocation.operations.draft_editing import edit_draft
from allocation.operations.drafting import make_draft
from allocation.operations.runs import refuse_if_cut_short
from allocation.solver.control import Control
from tests.support.clock import FIRST, LAST, at
from tests.support.drafts import allocate_and_publish, draft, rooms_in
from tests.support.world import FRI, MON, THU, TUE, WED
from timetabling.exchange.campus.reader import read_campus
from timetabling.management.base import write_campus
from timetabling.models import ClassGroup, RoomLoan, Term
from timetabling.operations.lesson_dates import add_make_up
from timetabling.queries.campus_tables import campus_tables


def test_only_the_dates_still_to_come_count(world, clock):
    world.room("R")
    world.lesson("EARLY", MON, "10:00", "12:00", weeks="1-3")
    world.lesson("LATE", MON, "10:00", "12:00", weeks="3-4")
    run = allocate_and_publish(world.term, method="auto")
    assert (rooms_in(run)["EARLY"], run.measures["term_hours"]) == ("R", 6)
    clock.move_to(at(13))
    run = draft(world.term, "auto")
    assert (rooms_in(run)["LATE"], run.measures["term_hours"]) == ("R", 4)


def test_a_full_export_gives_the_rooms_that_the_database_does(world, tmp_path):
    room, lent = world.room("R"), world.room("Theirs", owner=world.history)
    borrower = world.lesson("LENT", TUE, pinned_room=lent)
    RoomLoan.objects.create(lesson=borrower, classroom=lent)
    add_make_up(
        world.central, world.lesson("OWN", FRI, room=room), room, (at(8, "10:00"), at(8, "11:00"))
    )
    world.lesson("UNSIZED", WED, room=room)
    ClassGroup.objects.filter(subject__code="UNSIZED").update(students=None)
    year = Term.objects.create(name="Year", first_date=FIRST, last_date=LAST)
    world.lesson("ANNUAL", THU, room=room, term=year)
    world.lesson("THURSDAY", THU)
    world.lesson("MONDAY", MON)
    world.lesson("WEDNESDAY", WED)
    write_campus(tmp_path / "full", campus_tables(world.term, with_bookings=True))
    rows, _result = solve_campus(read_campus(tmp_path / "full"), "auto", Control())
    placed = {"LENT": "Theirs", "OWN": "R"}
    assert rooms_in(draft(world.term, "auto")) == placed | dict.fromkeys(
        ["MONDAY", "WEDNESDAY", "THURSDAY"], "free"
    )
    assert {row.subject: row.room for row in rows if row.room} == placed | {"UNSIZED": "R"}


def test_a_run_that_was_stopped_too_early_is_not_published_unseen(world, central_client):
    world.room("R")
    world.lesson("A")
    refuse_if_cut_short(draft(world.term, "auto", seconds=1e-9))
    run = Run.objects.create(term=world.term, method="auto", weights={}, status="running")
    make_draft(run, Control(is_cancelled=lambda: True))
    run.refresh_from_db()
    with pytest.raises(ValidationError, match="Nothing was published"):
        refuse_if_cut_short(run)
    assert "stopped before it had tried" in central_client.get(run.get_absolute_url()).text


def test_an_edit_cannot_take_the_room_of_the_pin_that_won(world):
    room = world.room("R")
    world.lesson("LONG", MON, "08:00", "12:00", pinned_room=room)
    losers = [world.lesson("SHORT", pinned_room=room), world.lesson("OTHER")]
    run = draft(world.term, "auto")
    assert rooms_in(run) == {"LONG": "R", "SHORT": "unpinned", "OTHER": "unpinned"}
    for lesson in losers:
        with pytest.raises(ValidationError, match="cannot have that room"):
            edit_draft(world.central, run, lesson.pk, "R")


def test_a_run_stored_with_weekly_hours_alone_is_shown_as_such(world, central_client):
    world.room("R")
    world.lesson("A")
    run = draft(world.term)
    assert "240 student-hours, on all dates" in central_client.get(run.get_absolute_url()).text
    run.measures = {key: value for key, value in run.measures.items() if "term" not in key}
    del run.report["is_cut_short"]
    run.save()
    assert "60 student-hours, in one week" in central_client.get(run.get_absolute_url()).text
