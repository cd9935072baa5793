"""How long pages take, one request at a time. Usage: python -m benchmarks.pages CAMPUS"""

import random
import sys
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from urllib.parse import quote

from benchmarks import harness
from benchmarks.site import Browser, Reply, percentiles, published_and_served

_REQUESTS = 100


def rows(port: int) -> Iterator[list[object]]:
    from accounts.models import User
    from timetabling.models import Classroom, Lesson, Subject, Term

    browser, chance = Browser(port, User.objects.get()), random.Random(0)
    term = Term.objects.get()
    days = [term.first_date + timedelta(7 * chance.randrange(12) + n % 5) for n in range(_REQUESTS)]
    rooms = list(Classroom.objects.values_list("pk", flat=True))
    codes = chance.choices(list(Subject.objects.values_list("code", flat=True)), k=_REQUESTS)
    placed = chance.choices(
        list(Lesson.objects.exclude(room=None).values_list("pk", flat=True)), k=_REQUESTS
    )
    unplaced = Lesson.objects.filter(room=None).values_list("pk", flat=True)

    def measure(paths: list[str]) -> list[Reply]:
        replies = [browser.fetch(path) for path in paths[:6] + paths][6:]  # Six to warm up.
        assert all(reply.status == 200 for reply in replies), paths[0]
        return replies

    def row(name: str, replies: list[Reply], target: str = "") -> list[object]:
        return [name, len(replies), *percentiles([reply.milliseconds for reply in replies]), target]

    weekly = f"start=10:00&end=12:00&seats=30&repeat=7&until={term.last_date}"
    for name, paths in {
        "Day board": [f"/board/?date={day}" for day in days],
        "A room's week": [f"/rooms/{chance.choice(rooms)}/?date={day}" for day in days],
        "Search": [f"/search/?q={quote(code[: chance.randint(2, len(code))])}" for code in codes],
        "Find a room, weekly event": [f"/find/?date={day}&{weekly}" for day in days],
    }.items():
        yield row(name, measure(paths), "150 ms")
    finds = measure([f"/lessons/{pk}/find/" for pk in [*placed, *unplaced]])
    yield row(
        "Find a room, lesson", [each for each in finds if "best fit first" in each.text], "150 ms"
    )
    yield row(
        "… when none is free",
        [each for each in finds if "best fit first" not in each.text],
        "500 ms",
    )
    yield row(
        "… of those, with two moves", [each for each in finds if "%2C" in each.text], "500 ms"
    )
    for name, path in (
        ("Home, central staff", "/"),
        ("Admin, reservations", "/admin/timetabling/reservation/"),
        ("Admin, reservations searched", f"/admin/timetabling/reservation/?q={quote(codes[0])}"),
    ):
        yield row(name, measure([path] * 20))


if __name__ == "__main__":
    with published_and_served(Path(sys.argv[1])) as served_on:
        harness.print_table(
            ("Page", "Requests", "Median", "95th percentile", "Target"), rows(served_on)
        )
