"""Every value, bound and claim of proof, against a brute force that shares no code with the solver.

ENSALA_TINY_CAMPUSES says how many campuses to try.
"""

import os
import random
from dataclasses import replace

import pytest
from django.core.exceptions import ValidationError

from allocation.offline import solve_campus
from allocation.problems.demands import campus_demand
from allocation.solver.catalogue import MEASURES, METHODS
from allocation.solver.control import Control
from allocation.solver.times.rules import HC
from allocation.timetabler import run_timetabler
from tests.support.brute_force import BruteForce, tiny_campus
from tests.support.brute_force_times import EveryTimetable, tiny_week
from tests.support.files import write_rows
from timetabling.exchange.campus.reader import read_campus

CAMPUSES = int(os.environ.get("ENSALA_TINY_CAMPUSES", "40"))
CLOSE = 1e-4


def judged(oracle, rooms_by_row, proofs):
    """The scores of what was written, once every proof is found true of it."""
    written = oracle.allocation_in(rooms_by_row)
    assert written in oracle.allocations
    scores, rivals = oracle.scores(written), list(map(oracle.scores, oracle.allocations))
    for proof in proofs:
        best = max(each[proof.goal] for each in rivals)
        assert proof.value == pytest.approx(scores[proof.goal], abs=CLOSE), proof
        assert proof.value + proof.gap >= best - CLOSE, proof
        assert not proof.is_optimal or proof.value >= best - 2 * CLOSE, proof
        rivals = [each for each in rivals if each[proof.goal] >= proof.value - CLOSE]
    return scores


def allocated(files, campus, method, control, kept=None):
    rows, result = solve_campus(campus, method, control, dict(enumerate(kept or ())))
    oracle = BruteForce(files, one_room=method == "one-room", kept=kept)
    return judged(oracle, [row.room for row in rows], result.proofs), result.proofs


def with_fewest_buildings(files, campus, control):
    demand, records = campus_demand(campus, "buildings")
    timetable = run_timetabler(demand, "buildings", control)
    rooms = [""] * len(campus.rows)
    for source, room in zip(timetable.sources, timetable.result.rooms, strict=True):
        for row in records[source].rows:
            rooms[row.position] = room
    proofs = timetable.result.proofs
    return judged(BruteForce(files, room_policies=True), rooms, proofs), proofs


def shuffled(files, chance):
    return {name: chance.sample(rows, len(rows)) for name, rows in files.items()}


@pytest.mark.parametrize("seed", range(CAMPUSES))
def test_what_is_claimed_is_true_of_what_is_written_in_any_order_of_rows(seed, tmp_path):
    chance, proven = random.Random(seed), []
    original, order = tiny_campus(chance), tuple(chance.sample(MEASURES, chance.randint(1, 4)))
    names = ["", "Gone", *(row["room"] for row in original["rooms"])]
    for files in (original, shuffled(original, chance)):
        campus = read_campus(write_rows(tmp_path, files))
        was_in = {}
        kept = [
            was_in.setdefault(row["joint"] or at, chance.choice(names))
            for at, row in enumerate(files["lessons"])
        ]
        runs = [
            allocated(files, campus, "auto", Control(seed)),
            allocated(files, campus, "exact", Control(seed, order=order)),
            allocated(files, campus, "one-room", Control(seed)),
            with_fewest_buildings(files, campus, Control(seed)),
        ]
        # Cost and z come after an even shortage and the order of a joint lesson's rows.
        claims = [p for _scores, proofs in runs for p in proofs if p.goal not in ("cost", "z")]
        assert all(each.is_optimal for each in claims)
        proven.append([each.value for each in claims])

        method = chance.choice(list(METHODS))
        allocated(files, campus, method, Control(seed, order=order), kept)
        floor = allocated(files, campus, "hungarian", Control())[0]["hours"]
        seconds = chance.choice([1e-9, 0.002, 0.01])
        hurried = allocated(files, campus, "auto", Control(seed, seconds))[0]
        assert hurried["hours"] >= floor - CLOSE
        allocated(files, campus, method, Control(seed, seconds, order=order), kept)
        allocated(files, campus, "exact", Control(seed, seconds, order=order))
        with_fewest_buildings(files, campus, Control(seed, seconds))
    assert proven[0] == pytest.approx(proven[1], abs=CLOSE)


@pytest.mark.parametrize("seed", range(CAMPUSES))
def test_a_timetable_keeps_the_rules_at_the_least_peak_or_there_truly_is_none(seed, tmp_path):
    chance = random.Random(seed)
    files = shuffled(tiny_week(chance), chance)
    relaxed = chance.sample(["HC03", "HC03-min", "HC04", "HC05", "HC06"], chance.randint(0, 2))
    oracle = EveryTimetable(files, relaxed)
    demand, records = campus_demand(read_campus(write_rows(tmp_path, files)), "timetable")
    demand = replace(demand, relaxed=frozenset(map(HC, relaxed)))

    def timetabled():
        return run_timetabler(demand, "timetable", Control(seed), only_untimed=True)

    if not oracle.timetables:
        with pytest.raises(ValidationError, match="cannot all hold"):
            timetabled()
        return
    found, cells = timetabled(), {}
    for source, lesson in zip(found.sources, found.result.problem.lessons, strict=True):
        if not records[source].time:
            hours = range(lesson.slot.start // 60, lesson.slot.end // 60)
            cells.setdefault(source, set()).update((lesson.day, hour) for hour in hours)
    written = tuple(cells[source] for source in sorted(cells))
    least = min(map(oracle.peak, oracle.timetables))
    assert written in oracle.timetables
    assert (found.peaks[0]["after"], found.peaks[0]["bound"]) == (oracle.peak(written), least)
    assert oracle.peak(written) == least
