"""What the API does. Who may call what is in test_routes."""

import pytest

from accounts.models import ApiToken
from accounts.tokens import issue_token
from tests.support.processes import eventually
from tests.support.world import rooms_of
from timetabling.limits import LARGEST_PAGE
from timetabling.models import Change, RoomRequest

HOUR = {"start": "2027-03-08T10:00", "end": "2027-03-08T11:00"}


@pytest.fixture
def api(client, world):
    def call(path, body=None, user=None, status=200, **query):
        headers = {"Authorization": f"Bearer {issue_token(user or world.central, 'test')}"}
        if body is None:
            response = client.get(f"/api/v1/{path}", query, headers=headers)
        else:
            response = client.post(f"/api/v1/{path}", body, "application/json", headers=headers)
        assert response.status_code == status, response.text
        return response.json()

    return call


def test_a_token_is_stored_hashed_shown_once_and_can_be_revoked(central_client, world):
    def status():
        return central_client.get(
            "/api/v1/rooms", headers={"Authorization": f"Bearer {secret}"}
        ).status_code

    secret = central_client.post("/account/tokens/", {"name": "Portal"}).context["secret"]
    assert (
        secret not in repr(ApiToken.objects.values()) + central_client.get("/account/tokens/").text
    )
    assert (status(), central_client.get("/api/v1/rooms").status_code) == (200, 401)
    central_client.post("/account/tokens/", {"revoke": ApiToken.objects.get().pk})
    assert status() == 401


def test_lists_are_paged_and_filtered(api, world):
    for number in range(5):
        world.room(f"R{number}", 10 * number, features=["projector"] * (number % 2))
    page = api("rooms", limit=2, offset=2)
    assert ([each["name"] for each in page["items"]], page["count"]) == (["R2", "R3"], 5)
    assert [each["name"] for each in api("rooms", seats=20, features="projector")["items"]] == [
        "R3"
    ]


def test_free_rooms_leave_out_those_taken_in_any_week(api, world):
    world.event("Talk", world.room("A"), 15)
    lesson = world.lesson("CI055", room=world.room("B"))
    world.room("C")
    assert [each["room"]["name"] for each in api("free-rooms", **HOUR)["items"]] == ["A", "C"]
    assert [each["room"]["name"] for each in api("free-rooms", **HOUR, weeks=2)["items"]] == ["C"]
    assert [each["name"] for each in api(f"lessons/{lesson.pk}/free-rooms")["items"]] == ["C"]


def test_moves_and_swaps_go_through_the_history_and_ask_where_they_must(api, world):
    me, free = world.secretary(world.informatics), world.room("C")
    ours, theirs = (
        world.lesson("CI055", room=world.room("A")),
        world.lesson("CM041", room=world.room("B"), department=world.mathematics),
    )
    one_date = {"first_date": "2027-03-08", "last_date": "2027-03-08"}
    moved = api("moves", {"moves": [{"lesson": ours.pk, "room": free.pk}], **one_date}, me)
    assert (rooms_of(ours), Change.objects.get(pk=moved["change"]).actor) == ("ACAA", me)
    assert [each["standing"] for each in api(f"lessons/{ours.pk}/meetings")["items"]][:2] == [
        "usual",
        "moved",
    ]
    asked = api("swaps", {"lesson": ours.pk, "other": theirs.pk}, me)
    assert (asked["requests"], rooms_of(theirs)) == ([RoomRequest.objects.get().pk], "BBBB")
    assert (
        "B is taken"
        in api("moves", {"moves": [{"lesson": ours.pk, "room": theirs.room_id}]}, me, 409)["detail"]
    )


def test_an_event_names_what_is_in_its_way_and_keeps_its_note_private(api, world):
    lesson, spare = world.lesson("CI055", room=world.room("A")), world.room("B")
    wish = {"title": "Talk", "note": "Private", "rooms": [lesson.room_id], "times": [HOUR]}
    (held,) = api("events", wish, status=409)["in_the_way"]
    event = api("events", wish | {"resolutions": {held["reservation"]: spare.pk}}, status=201)[
        "event"
    ]
    assert (rooms_of(lesson), api(f"events/{event}")["note"]) == ("ABAA", "Private")
    staff = world.user("staff")
    assert "Private" not in repr([api(f"events/{event}", user=staff), api("events", user=staff)])
    api(f"events/{event}/cancel", {})
    assert api(f"events/{event}")["bookings"] == []


@pytest.mark.parametrize(
    ("path", "body", "query"),
    [
        ("rooms", None, {"limit": LARGEST_PAGE + 1}),
        ("rooms", None, {"offset": 10**30}),
        ("free-rooms", None, HOUR | {"weeks": 10**6}),
        ("free-rooms", None, HOUR | {"end": "2190-01-01T00:00"}),
        ("free-rooms", None, HOUR | {"start": "0001-01-01T00:00"}),
        ("rooms/1/meetings", None, {"first": "1990-01-01", "last": "2190-01-01"}),
        ("moves", {"moves": [{"lesson": 10**30}]}, {}),
        ("moves", {"moves": [{"lesson": 1, "rom": 2}]}, {}),
        ("moves", {"moves": [{"lesson": 10**9}]}, {}),
        ("events", {"title": "a\0b", "rooms": [1], "times": [HOUR]}, {}),
        ("events", {"title": "a", "rooms": [1], "times": [HOUR] * 2001}, {}),
    ],
)
def test_bad_input_and_what_is_past_a_limit_are_refused(api, path, body, query):
    assert api(path, body, status=422, **query)["detail"]


def test_a_run_is_started_read_and_published(worker, api, world):
    room, lesson = world.room("A"), world.lesson("CI055")
    run = api("runs", {"term": world.term.pk, "method": "hungarian"}, status=202)["id"]
    eventually(lambda: api(f"runs/{run}")["status"] == "draft")
    assert [(each["lesson"], each["room"]) for each in api(f"runs/{run}/placements")["items"]] == [
        (lesson.pk, room.pk)
    ]
    api(f"runs/{run}/publish", {}, status=202)
    eventually(lambda: api(f"runs/{run}")["status"] == "published")
    assert api(f"lessons/{lesson.pk}")["room"] == room.pk
