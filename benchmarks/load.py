"""50 secretaries write and 200 students read for a minute, during an allocation run.

Usage: python -m benchmarks.load CAMPUS [--times 10] [--pause SECONDS]
"""

import json
import random
import re
import sys
import threading
import time
from argparse import ArgumentParser
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from benchmarks import harness
from benchmarks.scale import multiplied
from benchmarks.site import Browser, Reply, percentiles, published_and_served, secretaries

_SECRETARIES, _STUDENTS, _SECONDS = 50, 200, 60


@dataclass
class Tally:
    replies: dict[str, list[Reply]] = field(default_factory=lambda: defaultdict(list))
    confirmed: list[tuple[int, str]] = field(default_factory=list)
    """For each write that was reported done, its user and what was written."""
    lock: threading.Lock = field(default_factory=threading.Lock)

    def fetch(
        self, name: str, browser: Browser, path: str, form: dict[str, Any] | None = None
    ) -> Reply:
        try:
            reply = browser.fetch(path, form)
        except OSError:
            reply = Reply(599, "", 60_000)
        with self.lock:
            self.replies[name].append(replace(reply, text=""))
        return reply

    def job(self, browser: Browser, path: str, form: dict[str, Any]) -> bool:
        shown = self.fetch("Secretary: see the consequences", browser, path, form)
        hidden = dict(re.findall(r'name="(token|seen|shown)" value="([^"]*)"', shown.text))
        if "shown" not in hidden:
            return False
        return (
            self.fetch("Secretary: confirm", browser, path, form | hidden | {"confirm": ""}).status
            == 302
        )


def _student(
    port: int, tally: Tally, chance: random.Random, groups: list[tuple[int, str]], rooms: list[int]
) -> Callable[[], None]:
    def act() -> None:
        group, code = chance.choice(groups)
        name, path = chance.choice(
            [
                ("Student: search", f"/search/?q={quote(code)}"),
                ("Student: a class's week", f"/classes/{group}/"),
                ("Student: a class's week", f"/classes/{group}/"),
                ("Student: a room's week", f"/rooms/{chance.choice(rooms)}/"),
                ("Student: calendar feed", f"/classes/{group}/calendar.ics"),
            ]
        )
        tally.fetch(name, Browser(port), path)

    return act


def _secretary(
    port: int, tally: Tally, chance: random.Random, user: Any, monday: date
) -> Callable[[], None]:
    from timetabling.models import Lesson
    from timetabling.permissions import bookable_rooms

    browser, rooms = (
        Browser(port, user),
        list(bookable_rooms(user).values_list("pk", flat=True)[:3]),
    )
    ours = Lesson.objects.filter(department__in=user.reach.departments).exclude(room=None)
    lessons: list[tuple[int, Any]] = list(ours.values_list("pk", "day"))

    def book() -> None:
        """A sector's secretaries all want the same few rooms and hours, so some must lose."""
        title = f"Talk {chance.getrandbits(48)}"
        wish = {"title": title, "rooms": chance.choice(rooms), "start": "05:00", "end": "06:00"}
        if tally.job(
            browser, "/events/new/", wish | {"date": monday + timedelta(chance.randrange(5))}
        ):
            tally.confirmed.append((user.pk, title))

    def move() -> None:
        lesson, day = chance.choice(lessons)
        when = {"scope": "one", "date": monday + timedelta(day + 7 * chance.randrange(12))}
        found = tally.fetch(
            "Secretary: find a room", browser, f"/lessons/{lesson}/find/?{urlencode(when)}"
        )
        if (room := re.search(r"room=(\d+)", found.text)) and tally.job(
            browser, f"/lessons/{lesson}/move/", when | {"room": room[1]}
        ):
            tally.confirmed.append((user.pk, ""))

    return lambda: chance.choice([book, move] if lessons else [book])()


def _at_a_human_pace(act: Callable[[], None], pause: float, seed: int, until: float) -> None:
    chance = random.Random(seed)
    while (wait := chance.expovariate(1 / pause)) + time.monotonic() < until:
        time.sleep(wait)
        act()


def _audit(tally: Tally, users: list[Any]) -> dict[str, int]:
    from django.db import connection

    from timetabling.models import Change, Reservation

    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT count(*) FROM (SELECT start_time < max(end_time) OVER earlier AS overlaps "
            "FROM timetabling_reservation WINDOW earlier AS (PARTITION BY classroom_id ORDER BY "
            "start_time ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)) AS rows WHERE "
            "rows.overlaps"
        )
        (double,) = cursor.fetchone()
    titles = {title for _user, title in tally.confirmed if title}
    booked = set(
        Reservation.objects.filter(event__title__in=titles).values_list("event__title", flat=True)
    )
    recorded = Change.objects.filter(actor__in=users).count() + sum(
        each.requests.count() for each in users
    )
    return {
        "server errors": sum(
            reply.status >= 500 for some in tally.replies.values() for reply in some
        ),
        "double bookings": double,
        "lost writes": len(titles - booked) + abs(len(tally.confirmed) - recorded),
    }


def measure(port: int, pause: float) -> dict[str, int]:
    from allocation.operations.runs import cancel_run, start_run
    from timetabling.models import ClassGroup, Classroom, Term

    term, tally, users = Term.objects.get(), Tally(), secretaries(_SECRETARIES)
    groups, rooms = (
        list(ClassGroup.objects.values_list("pk", "subject__code")),
        list(Classroom.objects.values_list("pk", flat=True)),
    )
    people = [
        _student(port, tally, random.Random(seed), groups, rooms) for seed in range(_STUDENTS)
    ]
    people += [
        _secretary(port, tally, random.Random(user.pk), user, term.first_date) for user in users
    ]
    run = start_run(None, term, seconds=10 * _SECONDS)
    until = time.monotonic() + _SECONDS
    with ThreadPoolExecutor(len(people)) as pool:
        list(
            pool.map(
                lambda seed: _at_a_human_pace(people[seed], pause, seed, until), range(len(people))
            )
        )
    cancel_run(None, run)  # Which fails unless it ran throughout.
    harness.print_table(
        ("Request", "Count", "Median", "95th percentile"),
        (
            [name, len(some), *percentiles([each.milliseconds for each in some])]
            for name, some in sorted(tally.replies.items())
        ),
    )
    faults = _audit(tally, users)
    print(json.dumps({"writes confirmed": len(tally.confirmed), **faults}))
    return faults


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("campus", type=Path)
    parser.add_argument("--times", type=int, default=1, help="copies of the campus")
    parser.add_argument(
        "--pause", type=float, default=10, help="mean seconds between one person's actions"
    )
    arguments = parser.parse_args()
    harness.warm_up()
    with (
        harness.scratch_folder() as scratch,
        published_and_served(
            multiplied(arguments.campus, scratch / "campus", arguments.times)
        ) as served_on,
    ):
        sys.exit(any(measure(served_on, arguments.pause).values()))
