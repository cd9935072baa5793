"""What the product says in each of four places, and what the model expects it to."""

import re
from collections import Counter, defaultdict
from datetime import datetime
from html import unescape

from django.contrib.auth.models import AnonymousUser
from django.test import RequestFactory
from django.urls import resolve, reverse
from django.utils import timezone

from allocation.queries.results import result_rows
from tests.model.single_dates import make_ups
from tests.model.term import SEATS
from tests.support.modelled.campus import MONDAY, ZONE, in_hours
from timetabling.models import Institution, Reservation

_ROOM = re.compile(rf"\b({'|'.join(SEATS)})\b")


def _get(path, **query):
    """The route's own view, without the middleware, which would double the cost."""
    request = RequestFactory().get(path, query)
    request.user, request.institution = AnonymousUser(), Institution.current()
    request.resolver_match = route = resolve(path)
    with timezone.override(ZONE):
        response = route.func(request, **route.kwargs)
    assert response.status_code == 200
    return response.content.decode()


def _room_in(text):
    return next(iter(_ROOM.findall(text)), "")


def agree(what, said, expected):
    said, expected = sorted(said, key=repr), sorted(expected, key=repr)
    assert said == expected, (
        f"{what}: only the product has {[each for each in said if each not in expected]}, "
        f"and only the model {[each for each in expected if each not in said]}"
    )


def reservations(product):
    """Each with the key of its meeting, if it has one."""
    names = {pk: name for name, pk in product.lessons.items()}
    rows = Reservation.objects.values_list(
        "lesson", "event__title", "meeting", "classroom__name", "start_time", "end_time"
    )
    return [
        (names.get(lesson, title), key and divmod((key - MONDAY).days, 7), room, *map(in_hours, at))
        for lesson, title, key, room, *at in rows
    ]


def check_reservations(term, said):
    expected = [
        (each.holder, key[1] if each.kind == "lesson" else None, each.room, each.start, each.end)
        for key, each in term.holdings().items()
    ]
    agree("Reservations", said, expected)


def _lessons_by_class(term):
    """For each class and lesson, the meetings to come that it attends."""
    found = defaultdict(list)
    for each in term.ahead():
        for group in each.classes:
            found[group, each.lesson].append(each)
    return found


def check_search(term, product):
    page = _get(reverse("search"), q="SUB")
    names = {pk: name for name, pk in product.lessons.items()}
    said = []
    for row in page.partition('class="list results"')[2].split("<b>SUB")[1:]:
        for pk, text in re.findall(r'/lessons/(\d+)/"(.*?)(?=/lessons/\d|$)', row, re.S):
            if shown := re.search(r'class="[^"]*\bnext\b.*?datetime="(.*?)"(.*?)</li>', text, re.S):
                start = in_hours(datetime.fromisoformat(unescape(shown[1])))
                said.append((row[0], names[int(pk)], start, _room_in(shown[2])))
    coming = defaultdict(list)
    for (group, lesson), meetings in _lessons_by_class(term).items():
        coming[group, lesson] += [(m.start, m.room or "") for m in meetings if not m.is_cancelled]
    for lesson in term.lessons:
        for each in make_ups(term, lesson, None, None).values():
            for group in term.classes_at(lesson, each.start):
                coming[group, lesson].append((each.start, each.room))
    # Of two that start together, one has no room, and either is next.
    rows = ([(*key, *each) for each in some] for key, some in coming.items() if some)
    agree("Search", said, [min(some, key=lambda row: (row[2], row not in said)) for some in rows])


def check_export(term, product):
    said = [
        (row.name, row.day, (row.start / 60, row.end / 60), row.room)
        for row in result_rows(product.term)
    ]
    over = []
    for lesson in term.lessons:
        if not term.live(lesson):
            over += term.members(lesson)
            continue
        values = *term.main_time(lesson), term.main_room(lesson) or ""
        for row in ((group, *values) for group in term.members(lesson)):
            assert row in said, f"Export: {row} is not among {[r for r in said if r[0] == row[0]]}"
            said.remove(row)
    # A lesson that has no meeting left may keep its row, and no date says what that must hold.
    assert Counter(row[0] for row in said) <= Counter(over), f"Export: too many rows in {said}"


def feed_of(term, group):
    """Each entry, by the id of its meeting or booking."""
    entries = {
        each.id: (each.start, each.end, each.room or "", each.is_cancelled)
        for each in (*term.begun.values(), *term.ahead())
        if group in each.classes
    }
    return entries | {
        number: (each.start, each.end, each.room, False)
        for number, each in term.bookings().items()
        if each.kind == "make-up" and each.room
        if group in term.classes_at(each.holder, each.start)
    }


def check_feed(term, product, group, uids):
    """`uids` remembers under which UID each meeting was first seen."""
    text, said = _get(reverse("class-feed", args=[product.groups[group].pk])), []
    for entry in text.replace("\r\n ", "").split("BEGIN:VEVENT")[1:]:
        lines = dict(re.findall(r"^([A-Z]+)[^:]*:(.*)\r$", entry.split("END:VEVENT")[0], re.M))
        times = (datetime.fromisoformat(lines[name]) for name in ("DTSTART", "DTEND"))
        start, end = (in_hours(t if t.tzinfo else t.replace(tzinfo=ZONE)) for t in times)
        room, is_cancelled = _room_in(lines.get("LOCATION", "")), lines["STATUS"] == "CANCELLED"
        said.append((lines["UID"], (start, end, room, is_cancelled)))
    assert len(dict(said)) == len(said), f"The feed of {group} repeats a UID"
    expected = feed_of(term, group)

    def matters(entry):  # What passed without a room left nothing on record.
        return entry[0] >= term.now or entry[2]

    entries = [entry for _uid, entry in said]
    agree(f"The feed of {group}", filter(matters, entries), filter(matters, expected.values()))
    for key, entry in expected.items():
        if isinstance(key, tuple) and entry[0] >= term.now and entries.count(entry) == 1:
            uid = said[entries.index(entry)][0]
            assert uids.setdefault(key, uid) == uid, f"{key} changed its UID"
