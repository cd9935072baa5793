from urllib.parse import urlsplit

import icalendar
import pytest
from django.urls import reverse

from tests.support.clock import at, march
from tests.support.world import TUE
from timetabling.models import Cohort, Event, Institution, Programme, Teacher
from timetabling.operations import events
from timetabling.operations.lesson_dates import cancel_dates
from timetabling.operations.moves import Move, move_lessons
from timetabling.queries.scope import Dates


@pytest.fixture
def lesson(world):
    return world.lesson("CM041", title="Cálculo", room=world.room("A"))


def entries(client, address):
    calendar = icalendar.Calendar.from_ical(client.get(address).content)
    return {
        str(event["uid"]): (
            f"{event.start:%-d %H:%M}",
            event["location"],
            event["status"],
            event["summary"],
        )
        for event in calendar.events
    }


def labels(page):
    return [block.meeting.card.label for day in page.context["week"].days for block in day.blocks]


def test_cases_19_and_20_a_feed_has_titles_and_keeps_each_uid_through_changes(
    client, world, lesson
):
    address = reverse("class-feed", args=[lesson.groups[0].pk])
    before = entries(client, address)
    cancel_dates(None, lesson, Dates.only(march(8)))
    move_lessons(None, [Move(lesson.pk, world.room("B").pk, TUE)], Dates(march(10)))
    after = entries(client, address)
    assert list(after) == list(before)
    assert [entry[:3] for entry in after.values()] == [
        ("1 10:00", "A, Main", "CONFIRMED"),
        ("8 10:00", "Cancelled", "CANCELLED"),
        ("16 10:00", "B, Main", "CONFIRMED"),
        ("23 10:00", "B, Main", "CONFIRMED"),
    ]
    assert {entry[3] for entry in after.values()} == {"CM041 A Cálculo"}
    assert b"SEQUENCE:2" in client.get(address).content


def test_case_9_pages_and_feeds_keep_the_hour_when_the_clocks_change(client, world):
    Institution.objects.update(time_zone="America/New_York")
    room = world.lesson("CI055", start="09:00", room=world.room("A")).room
    feed = reverse("room-feed", args=[room.pk])
    assert {entry[0][-5:] for entry in entries(client, feed).values()} == {"09:00"}
    assert b"BEGIN:VTIMEZONE" in client.get(feed).content
    for day in ("2027-03-08", "2027-03-15"):
        assert "09:00–12:00" in client.get(room.get_absolute_url(), {"date": day}).text


def test_weeks_by_teacher_programme_and_personal_choice(client, world, lesson):
    teacher, programme = (
        Teacher.objects.create(name="Teacher 1"),
        Programme.objects.create(name="Maths"),
    )
    other, group = world.lesson("CI055", TUE), lesson.groups[0]
    group.teachers.add(teacher)
    other.groups[0].teachers.add(teacher)
    other.teachers.add(Teacher.objects.create(name="Stand-in"))
    for year, each in enumerate((lesson, other), 1):
        each.groups[0].cohorts.add(Cohort.objects.create(programme=programme, year=year))
    assert labels(client.get(teacher.get_absolute_url())) == ["CM041 A"]
    assert labels(client.get(programme.get_absolute_url())) == ["CM041 A", "CI055 A"]
    assert labels(client.get(programme.get_absolute_url(), {"year": 2})) == ["CI055 A"]
    assert labels(client.get(reverse("personal"), {"class": [group.pk, "x", 10**30]})) == [
        "CM041 A"
    ]


def test_the_lobby_shows_what_is_on_and_what_is_next(client, world, lesson, clock):
    world.lesson("Next", start="13:00", end="14:00", room=lesson.room)
    world.lesson("Tonight", start="20:00", end="21:00", room=lesson.room)
    clock.move_to(at(1, "11:00"))
    shown = client.get(reverse("lobby", args=[world.building.pk])).context
    assert [[each.card.label for each in shown[key]] for key in ("under_way", "coming")] == [
        ["CM041 A"],
        ["Next A"],
    ]


def test_when_a_login_is_required_a_feed_opens_only_with_its_own_key(client, world, lesson):
    Institution.objects.update(is_public=False)
    client.force_login(reader := world.user("reader"))
    feed = urlsplit(client.get(lesson.room.get_absolute_url()).context["feed"])
    client.logout()
    assert len(entries(client, f"{feed.path}?{feed.query}")) == 4
    for refused in (feed.path, f"{lesson.room.get_absolute_url()}?{feed.query}", reverse("search")):
        assert client.get(refused).status_code == 302
    reader.delete()
    assert client.get(f"{feed.path}?{feed.query}").status_code == 302


def test_case_18_a_private_note_reaches_only_those_with_a_say(client, world, lesson, clock):
    secret, me = "uses a wheelchair", world.secretary(world.informatics)
    event = Event(title="Exam", note=f"A student {secret}.")
    change = events.book_event(me, event, [lesson.room], [(at(1, "14:00"), at(1, "15:00"))]).change
    events.edit_event(me, event, title="Exam", note=f"She {secret}.")
    clock.move_to(at(1, "13:00"))
    room = lesson.room.pk
    addresses = [event.get_absolute_url(), change.get_absolute_url(), "/board/", "/rooms/sheets/"]
    addresses += [reverse(name, args=[room]) for name in ("room", "room-feed", "room-history")]
    addresses += [
        reverse("lobby", args=[world.building.pk]),
        reverse("event-history", args=[event.pk]),
    ]
    for user in (None, world.secretary(world.mathematics)):
        if user:
            client.force_login(user)
        pages = [client.get(address).text for address in addresses]
        assert sum("Exam" in page for page in pages) >= 6
        assert not any(secret in page for page in pages)
    client.force_login(world.secretary(world.sciences))
    assert secret in client.get(event.get_absolute_url()).text


def test_users_text_stays_text_in_pages_and_calendars(client, world):
    title = "<script>alert(1)</script>\r\nEND:VEVENT;,\\"
    event = world.event(title, room := world.room("A"), 2)
    for address in (event.get_absolute_url(), f"{room.get_absolute_url()}?date=2027-03-02"):
        assert "<script>alert" not in client.get(address).text
    (entry,) = entries(client, reverse("room-feed", args=[room.pk])).values()
    assert entry[3] == title.replace("\r\n", "\n")
