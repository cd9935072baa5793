"""Files as real universities saved them."""

import csv

import pytest

from tests.support import outside
from tests.support.processes import run_ensala

STARTS = {"M": 7, "T": 13, "N": 18}
BELLS = ",".join(
    f"{shift}{at + 1}={first + at}:00-{first + at + 1}:00"
    for shift, first in STARTS.items()
    for at in range(6)
)


def saved(*names):
    return [outside.reference(f"data/as-saved/{name}") for name in names]


def converted(folder, names, *options, table="lessons"):
    run_ensala(folder, "convert", *saved(*names), "--out", folder / "out", *options)
    with (folder / "out" / f"{table}.csv").open() as file:
        return list(csv.DictReader(file))


def test_buap_s_m_is_wednesday_and_its_hours_end_on_the_hour(tmp_path):
    rows = converted(tmp_path, ["buap_computacion.csv"])
    with saved("buap_computacion.csv")[0].open(encoding="utf-8-sig") as file:
        wednesdays = sum("M" in row["Dias"] for row in csv.DictReader(file))
    assert (len(rows), sum(row["day"] == "Wed" for row in rows)) == (307, wednesdays)
    assert {row["end"][-2:] for row in rows} == {"00"}


@pytest.mark.parametrize("name", ["ufrpe_salas.csv", "ufrpe_salas.xlsx"])
def test_ufrpe_has_several_meetings_in_a_cell(tmp_path, name):
    assert sum(bool(row["day"]) for row in converted(tmp_path, [name])) == 452


def test_vermont_has_joint_and_untimed_classes(tmp_path):
    rows = converted(tmp_path, ["uvm_2025_fall.csv", "uvm_rooms.csv"])
    assert sum(bool(row["day"]) for row in rows) == 4568
    assert all(
        map(
            any,
            zip(
                *((row["joint"], row["day"] == "Thu", not row["day"]) for row in rows), strict=True
            ),
        )
    )


def test_uffs_asks_for_its_bell_times_and_then_reads_both_sheets(tmp_path):
    names = ["uffs_horarios_2024_1.xlsx"]
    asked = run_ensala(
        tmp_path, "convert", *saved(*names), "--out", tmp_path / "out", succeeds=False
    )
    assert "--periods" in asked.stderr
    rows = converted(tmp_path, names, "--periods", BELLS)
    times = {
        tuple(row[name] for name in ("day", "start", "end", "first_date", "last_date"))
        for row in rows
    }
    assert ("Wed", "18:00", "22:00", "2024-05-15", "2024-07-10") in times


def test_uffs_s_rooms_take_their_buildings_from_divider_rows(tmp_path):
    rooms = converted(tmp_path, ["uffs_salas.csv"], table="rooms")
    assert len({row["room"] for row in rooms}) == len(rooms)
    assert all(
        row["room"].startswith(row["building"]) and row["room"] != row["building"] != ""
        for row in rooms
    )


def test_solve_takes_the_files_as_they_are(tmp_path):
    files = saved("uvm_2025_fall.csv", "uvm_rooms.csv")
    run_ensala(tmp_path, "solve", *files, "--method", "hungarian", "--out", tmp_path / "result.csv")
    with (tmp_path / "result.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert all(bool(row["room"]) != bool(row["reason"]) for row in rows)
    assert sum(bool(row["room"]) for row in rows) > 2500
