"""A large run's independent parts, spread over the Celery workers.

The worker that has the run deals the parts out, solves its own, and takes over any that another
does not claim or lets fall silent. So a run never waits on a worker that is busy or dead.
"""

import logging
import math
import time
from collections import defaultdict
from dataclasses import astuple, replace
from typing import Any

import numpy as np
from celery.utils.nodenames import worker_direct
from django.db.models import Q, QuerySet
from django.db.models.functions import Now
from kombu.exceptions import OperationalError as BrokerError

from allocation.models import Run, Share
from allocation.problems.from_database import TermProblem, term_problem
from allocation.solver import goals
from allocation.solver.arrays import UNPLACED, ints
from allocation.solver.catalogue import METHODS
from allocation.solver.control import Control
from allocation.solver.merging import fingerprint, merged, share_of
from allocation.solver.outcome import Proof
from allocation.solver.parts import independent_parts
from allocation.solver.problem import Problem
from allocation.solver.solve import Result, problem_for, result_of, solve
from timetabling.operations.heartbeat import SILENCE_LIMIT, Heartbeat
from timetabling.site.celery import app

logger = logging.getLogger(__name__)
LARGE_RUN = 2000
"""Lessons."""
_SEARCHING_METHODS = ("auto", "exact", "one-room")
_SECONDS_TO_CLAIM = 3.0


def control_for(run: Run, control: Control) -> Control:
    seconds = run.seconds or math.inf
    return replace(
        control, seed=run.seed, seconds=seconds, iterations=run.iterations, order=tuple(run.order)
    )


def solve_together(run: Run, source: TermProblem, control: Control, worker: str | None) -> Result:
    # A budget of moves promises the same result, however many workers there are.
    is_worth_it = (
        len(source.lesson_ids) >= LARGE_RUN
        and run.method in _SEARCHING_METHODS
        and not run.iterations
    )
    if not (worker and is_worth_it and (helpers := _other_workers(worker))):
        return solve(source.inputs, run.method, control)
    control = replace(control, seconds=run.seconds or METHODS[run.method].seconds)
    problem = problem_for(source.inputs, run.method)
    hands = [
        [source.lesson_ids[each] for each in hand] for hand in _deal(problem, run, len(helpers) + 1)
    ]
    shares = Share.objects.filter(run=run)
    try:
        for hand, helper in zip(hands, [None, *helpers], strict=False):
            share = Share.objects.create(run=run, lessons=hand, seconds=control.seconds_left)
            if helper:
                _ask(helper, share)
        patience = time.monotonic() + _SECONDS_TO_CLAIM
        while shares.filter(heartbeat_at=None).count() > 1 and time.monotonic() < patience:
            time.sleep(0.05)
        while shares.filter(result__isnull=True).exists():
            _take_what_is_left(shares, run, source, control, worker)
            time.sleep(0.05)
        return _merged(run, problem, source, list(shares))
    finally:
        shares.delete()


def _other_workers(worker: str) -> list[str]:
    try:
        return sorted(
            {name for reply in app.control.ping(timeout=0.5) or () for name in reply} - {worker}
        )
    except BrokerError:
        return []


def _ask(helper: str, share: Share) -> None:
    queue: Any = worker_direct(helper)
    try:
        app.send_task(
            "allocation.tasks.work_on_share",
            [share.pk, share.run_id],
            queue=queue,
            ignore_result=True,
        )
    except BrokerError:
        logger.warning("%s could not be asked to help.", helper)


def _deal(problem: Problem, run: Run, count: int) -> list[list[int]]:
    links = [goals.stability(problem), *([goals.travel(problem)] if "travel" in run.order else [])]
    hands: list[list[int]] = [[] for _ in range(count)]
    for part in sorted(independent_parts(problem, links), key=len, reverse=True):
        min(hands, key=len).extend(part.tolist())
    return [sorted(hand) for hand in hands if hand]


def _take_what_is_left(
    shares: QuerySet[Share], run: Run, source: TermProblem, control: Control, worker: str
) -> None:
    idle = shares.filter(
        Q(heartbeat_at=None) | Q(heartbeat_at__lt=Now() - SILENCE_LIMIT), result__isnull=True
    )
    if not idle.update(worker=worker, heartbeat_at=Now()):
        return
    ours = list(shares.filter(worker=worker, result__isnull=True))
    limit = replace(control.part(1.0), seconds=max(control.seconds_left, _SECONDS_TO_CLAIM))
    found = _solved(run, source, {pk for share in ours for pk in share.lessons}, limit)
    shares.filter(pk__in=[share.pk for share in ours[1:]]).delete()
    shares.filter(pk=ours[0].pk).update(result=found)


def help_with_share(pk: int, worker: str) -> None:
    """Claiming it is one UPDATE, so a second delivery does nothing."""
    control = Control()
    if not Share.objects.filter(pk=pk, heartbeat_at=None).update(worker=worker, heartbeat_at=Now()):
        return
    in_hand = Share.objects.filter(pk=pk, worker=worker, run__status=Run.Status.RUNNING)
    if not (share := in_hand.select_related("run__term").first()):
        Share.objects.filter(pk=pk).delete()
        return
    with Heartbeat(in_hand, Q(run__is_told_to_finish=True)) as heartbeat:
        control = replace(
            control_for(share.run, control),
            seconds=share.seconds or 0.0,
            is_cancelled=heartbeat.called_off.is_set,
        )
        found = _solved(share.run, term_problem(share.run), set(share.lessons), control)
    Share.objects.filter(pk=pk, worker=worker).update(result=found)


def _solved(run: Run, source: TermProblem, wanted: set[int], control: Control) -> dict[str, Any]:
    ours = ints([at for at, pk in enumerate(source.lesson_ids) if pk in wanted])
    logger.info("Solving %d of the run's %d lessons.", len(ours), len(source.lesson_ids))
    result = solve(share_of(problem_for(source.inputs, run.method), ours), run.method, control)
    return {
        "rooms": [
            [source.lesson_ids[at], room] for at, room in zip(ours, result.rooms, strict=True)
        ],
        "proofs": [astuple(proof) for proof in result.proofs],
        "fingerprint": fingerprint(result.problem, ints(np.arange(len(ours)))),
        "is_cut_short": result.is_cut_short,
    }


def _merged(run: Run, problem: Problem, source: TermProblem, shares: list[Share]) -> Result:
    results = [share.result for share in shares if share.result]
    rooms: dict[int, list[str]] = defaultdict(list)
    for pk, room in (pair for result in results for pair in result["rooms"]):
        rooms[pk].append(room)
    assignment = problem.empty_assignment()
    for pk, parts in source.indexes().items():
        for index, room in zip(parts, rooms.get(pk, ()), strict=False):
            assignment[index] = problem.rooms.index.get(room, UNPLACED)

    def proofs_of(result: dict[str, Any]) -> list[Proof]:
        """A helper read the term a moment later, and it may have changed in between."""
        theirs = np.flatnonzero(np.isin(source.lesson_ids, [pk for pk, _room in result["rooms"]]))
        is_alike = result.get("fingerprint") == fingerprint(problem, ints(theirs))
        return [Proof(*each) for each in result["proofs"] if is_alike]

    is_whole = rooms.keys() == set(source.lesson_ids)
    hours_first = not run.order or run.order[0] == "hours" or bool(problem.has_current.any())
    proofs = list(map(proofs_of, results)) if is_whole else []
    outcome = merged(problem, assignment, proofs, hours_first=hours_first)
    outcome.figures["workers"] = len({share.worker for share in shares})
    outcome.is_cut_short = not hours_first and any(each.get("is_cut_short") for each in results)
    return result_of(problem, outcome)
