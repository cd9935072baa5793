"""Real universities' terms, judged by a checker that was written apart from the product."""

import csv

import pytest

from allocation.offline import solve_campus
from allocation.solver.control import Control
from tests.support import outside
from tests.support.processes import run_ensala
from timetabling.exchange.campus.reader import read_campus
from timetabling.exchange.results import result_table
from timetabling.exchange.tabular import as_csv


@pytest.mark.parametrize("name", outside.CAMPUSES)
def test_load_allocate_publish_export_agrees_with_solve(
    name, tmp_path, worker, test_database_environment
):
    campus, exported, solved = outside.campus(name), tmp_path / "export.csv", tmp_path / "solve.csv"
    for command in (
        ("load", campus),
        ("allocate", "--method", "hungarian", "--publish"),
        ("export", "--out", exported),
        ("solve", campus, "--method", "hungarian", "--out", solved),
    ):
        run_ensala(tmp_path / "data", *command, **test_database_environment)
    figures = outside.checked(campus, exported)
    assert exported.read_text() == solved.read_text()
    assert figures["placed"] / figures["lessons"] >= (0.98 if name == "made-full" else 0.97)
    with exported.open() as file:
        assert all(bool(row["room"]) != bool(row["reason"]) for row in csv.DictReader(file))


@pytest.mark.parametrize("name", ["uvm-2025-fall", "made-overbooked"])
def test_our_scorer_agrees_with_the_checker(name, tmp_path):
    campus = outside.campus(name)
    rows, result = solve_campus(read_campus(campus), "hungarian", Control())
    (tmp_path / "result.csv").write_bytes(as_csv(result_table(rows)))
    theirs = outside.checked(campus, tmp_path / "result.csv")
    assert {key: getattr(result.measures, key) for key in theirs} == pytest.approx(
        theirs, abs=0.001
    )
