"""The main job, on Vermont's own export, through a closure, a holiday and a corrected file."""

import csv
import json

from tests.support import outside
from tests.support.processes import run_ensala

TERM = ("--term", "Fall", "--first-date", "2027-03-01", "--last-date", "2027-04-24")
IN_WEEK_TWO = "2027-03-09T03:00:00+00:00"
CLOSED, MOVING = "AIKEN 110", "ASCI 1450"
LIVING = """
import json
from datetime import date, datetime, timedelta
from django.test import Client
from django.utils import timezone
from accounts.models import User
from tests.support.jobs import confirm
from timetabling.models import *
from timetabling.operations.terms import add_holidays
from django.test.utils import setup_test_environment

setup_test_environment()
client, room = Client(), Classroom.objects.get(name={closed!r})
client.force_login(User.objects.create_superuser("central"))
ahead = room.reservations.filter(start_time__gte=timezone.now() + timedelta(2))
held = ahead.count()
confirm(
    client, "/events/new/", title="Roof", kind="closure", rooms=[room.pk],
    date="2027-03-10", start="00:00", end_date="2027-04-24", end="23:00",
)
add_holidays(None, Term.objects.get(), {{date(2027, 3, 17): "Founders' day"}})
print(json.dumps([held, ahead.exclude(lesson=None).count()]))
"""
BOOKED = """
import json
from django.utils import timezone
from timetabling.models import *

rows = Reservation.objects.filter(start_time__gte=timezone.now(), lesson__isnull=False)
zone = Institution.current().zone
columns = ("lesson__classes__subject__code", "lesson__classes__name", "classroom__name")
print(json.dumps([
    [*names, f"{start.astimezone(zone):%a %H:%M}", f"{start.astimezone(zone):%F}"]
    for *names, start in rows.values_list(*columns, "start_time")
]))
"""


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def keep_timed_rows(path):
    """The checker cannot read a lesson that has no time."""
    rows = rows_of(path)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(row for row in rows if row["day"])


def corrected(original, path, moving):
    """One subject moves to the evening, and another is dropped."""
    with original.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    (moved,) = (row for row in rows if " ".join(row[:2]) == moving)
    moved[header.index("Start Time")], moved[header.index("End Time")] = "22:00", "23:15"
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header, *(row for row in rows if row[:2] != ["ANTH", "1100"])])
    return path


def test_vermont_lives_through_a_term_and_ends_consistent(tmp_path):
    lessons, rooms = (
        outside.reference(f"data/as-saved/{name}")
        for name in ("uvm_2025_fall.csv", "uvm_rooms.csv")
    )

    def ensala(*arguments, moment=IN_WEEK_TWO):
        return run_ensala(
            tmp_path / "data", *arguments, moment=moment, TZ="America/New_York"
        ).stdout

    def shell(script):
        return json.loads(ensala("shell", "--no-imports", "--command", script).splitlines()[-1])

    ensala("load", lessons, rooms, *TERM, moment=None)
    ensala("allocate", "--method", "hungarian", "--publish", moment=None)
    held, left = shell(LIVING.format(closed=CLOSED))
    assert (held > 50, left) == (True, 0)
    before = shell(BOOKED)
    ensala("load", corrected(lessons, tmp_path / lessons.name, MOVING), rooms, *TERM)
    after = shell(BOOKED)

    def untouched(booked):
        return sorted(row for row in booked if row[0] not in (MOVING, "ANTH 1100"))

    assert untouched(after) == untouched(before)
    assert [any(row[0] == "ANTH 1100" for row in each) for each in (before, after)] == [True, False]
    assert {row[3][4:] for row in after if row[0] == MOVING} == {"22:00"}
    assert not [row for row in after if row[4] == "2027-03-17"]
    assert ensala("audit").endswith("What is stored is consistent.\n")

    ensala("export", "--out", tmp_path / "result.csv")
    ensala("export", "--full", "--out", tmp_path / "campus")
    result = rows_of(tmp_path / "result.csv")
    assert not [row for row in result if row["room"] and not row["day"]]
    for path in (tmp_path / "result.csv", tmp_path / "campus" / "lessons.csv"):
        keep_timed_rows(path)
    assert outside.checked(tmp_path / "campus", tmp_path / "result.csv")["placed"] > 2500
    said = {
        (r["subject"], r["class"], r["room"], f"{r['day']} {r['start']}")
        for r in result
        if r["room"]
    }
    assert said <= {tuple(row[:4]) for row in after}
    assert CLOSED not in {row["room"] for row in result}
