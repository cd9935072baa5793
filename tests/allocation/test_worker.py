from datetime import UTC, datetime

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from allocation.models import Run
from allocation.operations import runs
from allocation.operations.drafting import make_draft
from allocation.solver.catalogue import METHODS
from allocation.tasks import work_on_run
from tests.support.clock import FIRST
from tests.support.drafts import draft, rooms_in
from tests.support.processes import eventually
from tests.support.world import booked, weekly
from timetabling.demo.university import made_up_campus
from timetabling.models import Classroom
from timetabling.operations.heartbeat import Heartbeat
from timetabling.operations.loading.campus import load_campus

Status = Run.Status


def settled(run):
    eventually(lambda: not Run.objects.get(pk=run.pk).is_busy)
    return Run.objects.get(pk=run.pk)


@pytest.fixture
def lesson(worker, world):
    world.room("PA-01")
    return world.lesson("CI055")


def in_hand(world, status, **fields):
    return Run.objects.create(
        term=world.term, method="hungarian", weights={}, status=status, **fields
    )


def test_the_worker_makes_a_draft_and_then_publishes_it(world, lesson):
    run = settled(runs.start_run(world.central, world.term))
    assert (run.status, rooms_in(run)) == (Status.DRAFT, {"CI055": "PA-01"})
    runs.request_publication(world.central, run)
    assert settled(run).status == Status.PUBLISHED
    assert booked(lesson) == weekly([1, 8, 15, 22], "10:00", "PA-01")


def test_a_refused_publication_returns_to_being_a_draft_with_its_conflicts(world, lesson):
    run = settled(runs.start_run(world.central, world.term))
    world.event("Congress", run.placements.get().room, 8)
    runs.request_publication(world.central, run)
    assert (settled(run).status, len(settled(run).conflicts)) == (Status.DRAFT, 1)


def test_a_task_that_arrives_twice_takes_effect_once(world, lesson):
    run = in_hand(world, Status.QUEUED)
    for _ in range(4):
        work_on_run.delay(run.pk)
    finished_at = settled(run).finished_at
    work_on_run(run.pk)
    assert (run.placements.count(), settled(run).finished_at) == (1, finished_at)


def test_a_run_that_breaks_is_shown_as_failed(world, lesson):
    run = in_hand(world, Status.QUEUED)
    Run.objects.update(weights={"no such weight": 1})
    runs.resend_waiting_runs()
    assert (settled(run).status, "unexpected error" in settled(run).error) == (Status.FAILED, True)


def test_progress_goes_out_and_a_cancel_comes_in_while_a_run_works(world, lesson):
    run = in_hand(world, Status.RUNNING)
    with Heartbeat(Run.objects.filter(status=Status.RUNNING)) as heartbeat:
        heartbeat.report(0.4)
        eventually(lambda: Run.objects.get().progress == 0.4)
        runs.cancel_run(world.central, run)
        eventually(heartbeat.called_off.is_set)
        make_draft(run)
    assert (Run.objects.get().status, run.placements.count()) == (Status.CANCELLED, 0)


@pytest.mark.parametrize(
    ("status", "becomes"), [(Status.RUNNING, Status.FAILED), (Status.PUBLISHING, Status.DRAFT)]
)
def test_a_run_whose_worker_fell_silent_does_not_wait_for_ever(world, status, becomes):
    in_hand(world, status, heartbeat_at=datetime(2020, 1, 1, tzinfo=UTC))
    runs.give_up_on_abandoned_runs()
    assert Run.objects.get().status == becomes


def test_a_term_with_no_lessons_is_refused(world):
    with pytest.raises(ValidationError, match="no lessons"):
        runs.start_run(world.central, world.term)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_runs_on_the_worker(world, lesson, method):
    run = settled(runs.start_run(world.central, world.term, method))
    assert (run.status, rooms_in(run)) == (Status.DRAFT, {"CI055": "PA-01"})


def test_a_long_run_can_be_told_to_finish_with_its_best_so_far(worker, world):
    term = load_campus(None, made_up_campus(FIRST)).term
    run = runs.start_run(world.central, term, seconds=3600)
    eventually(lambda: Run.objects.get().progress > 0.0003)
    runs.finish_early(world.central, run)
    assert (settled(run).status, settled(run).measures["placed"] > 700) == (Status.DRAFT, True)


def test_publishing_around_conflicts_accepts_only_those_that_were_shown(
    central_client, world, lesson
):
    room, run = Classroom.objects.get(), draft(world.term)

    def press(**form):
        central_client.post(reverse("run-publish", args=[run.pk]), form)
        return settled(run).status

    world.event("Talk", room, 8)
    assert press() == "draft"
    world.event("Fair", room, 15)
    assert press(accept_conflicts="") == "draft"
    assert "1 more date clashes" in settled(run).conflicts[0]
    assert press(accept_conflicts="") == "published"
    assert booked(lesson) == ["1 10:00 PA-01", "22 10:00 PA-01"]
