"""Users' text stays text, and production settings are safe."""

import logging
import re

import icalendar
from django.core import mail
from django.urls import reverse

from tests.support.clock import at
from tests.support.processes import run_ensala
from tests.support.routes import ROUTES, Furnished
from timetabling import models
from timetabling.limits import LARGEST_FILE
from timetabling.operations.events import book_event
from timetabling.operations.notices import mail_due_notices
from timetabling.site.logs import ContextFilter

MARKUP = '"><script>alert(1)</script>'


def test_no_page_has_an_inline_script_or_lets_text_become_markup(central_client, world):
    furnished = Furnished(world)
    for model, field in (
        *(
            (each, "name")
            for each in (
                models.Classroom,
                models.Building,
                models.Teacher,
                models.Programme,
                models.Feature,
                models.Term,
                models.Institution,
                type(world.history),
            )
        ),
        *(
            (models.Subject, "code"),
            (models.Subject, "title"),
            (models.Event, "title"),
            (models.Event, "note"),
        ),
        *(
            (models.RoomRequest, "title"),
            (models.Notice, "subject"),
            (type(world.central), "first_name"),
        ),
    ):
        for pk in model.objects.values_list("pk", flat=True):
            model.objects.filter(pk=pk).update(**{field: f"{MARKUP}{pk}"})
    shown = 0
    for address in [*map(furnished.address, ROUTES), "/admin/", "/admin/timetabling/classroom/"]:
        page = central_client.get(address, {"q": MARKUP})
        if page.status_code == 200 and "html" in page["Content-Type"]:
            shown += "&lt;script&gt;" in page.text
            assert not re.search(
                r"<script(?![^>]*(src=|application/json))|<[^>\"]+ on\w+=", page.text
            ), address
            assert re.search("default-src 'self'(;|$)", page["Content-Security-Policy"])
    assert shown > 50


def test_a_line_break_in_a_title_starts_no_header_and_no_calendar_entry(client, world):
    room, title = world.room("A"), "Talk\r\nBcc: x@example.org\r\nEND:VEVENT\r\nBEGIN:VEVENT"
    book_event(
        world.user("staff"), models.Event(title=title), [room], [(at(1, "08:00"), at(1, "09:00"))]
    )
    mail_due_notices()
    assert [(each.recipients(), each.message()["Bcc"]) for each in mail.outbox] == [
        (["central@example.org"], None)
    ]
    world.event(title, room, 2)
    (entry,) = icalendar.Calendar.from_ical(
        client.get(reverse("room-feed", args=[room.pk])).content
    ).events
    assert entry["summary"].split() == title.split()


def test_an_upload_past_the_limit_is_refused_before_it_is_read(central_client):
    assert central_client.post("/data/", CONTENT_LENGTH=2 * LARGEST_FILE).status_code == 413


def test_the_log_names_the_request_and_keeps_secrets_out(client, world, caplog):
    caplog.set_level(logging.INFO, "timetabling")
    caplog.handler.addFilter(context := ContextFilter())
    try:
        answer = client.get(
            "/account/choose-password/MQ/secret/?key=secret", headers={"X-Request-ID": "abc"}
        )
    finally:
        caplog.handler.removeFilter(context)
    assert (answer["X-Request-ID"], caplog.records[-1].context) == ("abc", "request abc")
    assert ("choose-password" in caplog.text, "secret" in caplog.text) == (True, False)


def test_the_deployment_check_is_clean_only_with_production_settings(tmp_path):
    check = (tmp_path, "check", "--deploy", "--fail-level", "WARNING")
    assert "no issues" in run_ensala(*check, ENSALA_URL="https://rooms.example.edu").stdout
    assert "security.W004" in run_ensala(*check, succeeds=False).stderr
