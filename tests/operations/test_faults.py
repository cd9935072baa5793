"""Each fault happens to real processes."""

import re
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from kombu import Connection

from tests.support.deployment import kill
from tests.support.files import write_campus
from tests.support.processes import eventually

BOOKED = "SELECT count(*) FROM timetabling_reservation WHERE lesson_id IS NOT NULL"


@pytest.fixture
def site(deployment, tmp_path):
    deployment.load(write_campus(tmp_path / "campus"))
    deployment.start_web()
    return deployment


def event(day, room=1):
    return {
        "title": f"Talk {day}",
        "rooms": [room],
        "times": [{"start": f"2027-03-{day:02}T06:00", "end": f"2027-03-{day:02}T07:00"}],
    }


def holding(site, table):
    """Whoever needs the table waits until this connection closes, and so is caught in the act."""
    connection = psycopg.connect(site.urls["DATABASE_URL"])
    connection.execute(f"LOCK {table} IN SHARE MODE")
    return connection


def is_waiting(site):
    return site.sql("SELECT count(*) FROM pg_locks WHERE NOT granted") != [(0,)]


def test_a_worker_killed_in_mid_run_and_mid_publish_leaves_nothing_half_done(site):
    worker, drafted = site.start_worker(), site.run()
    site.settled(drafted)
    # The history is written last, so the reservations are already in by the time that it waits.
    with holding(site, "timetabling_change"):
        site.api(f"runs/{drafted}/publish", {}, 202)
        eventually(lambda: is_waiting(site))
        running = site.run(method="auto", seconds=3600, iterations=10**12)
        eventually(lambda: site.api(f"runs/{running}")["status"] == "running")
        kill(worker)
    outcomes = [site.settled(run, seconds=60) for run in (running, drafted)]
    assert [(each["status"], "worker stopped" in each["error"]) for each in outcomes] == [
        ("failed", True),
        ("draft", True),
    ]
    assert site.sql(BOOKED) == site.sql("SELECT count(room_id) FROM timetabling_lesson") == [(0,)]
    site.start_worker("next")
    site.api(f"runs/{drafted}/publish", {}, 202)
    assert (site.settled(drafted)["status"], site.sql(BOOKED)) == ("published", [(17,)])


def test_a_run_that_outlasts_the_visibility_timeout_takes_effect_once(site):
    late = {"DJANGO_SETTINGS_MODULE": "tests.support.late_acknowledgement"}
    site.start_worker(**late)
    run = site.run(method="auto", seconds=3600, iterations=10**12)
    eventually(lambda: site.api(f"runs/{run}")["status"] == "running")
    with Connection(
        site.urls["REDIS_URL"], transport_options={"visibility_timeout": -(10**9)}
    ) as broker:
        broker.default_channel.qos.restore_visible(interval=1)
    eventually(lambda: site.log("worker").count("work_on_run[") >= 3)  # In, in again, and one out.
    site.api(f"runs/{run}/finish", {}, 202)
    assert (site.settled(run)["status"], site.log("worker").count("Began")) == ("draft", 1)
    assert site.api(f"runs/{run}/placements")["count"] == 5


def test_with_the_broker_down_secretaries_work_on_and_notices_go_out_later(site):
    site.start_worker()
    site.settled(run := site.run())
    site.api(f"runs/{run}/publish", {}, 202)
    site.settled(run)
    site.command("createsuperuser", "--no-input", "--username=other", "--email=")
    kill(site.servers.broker)
    try:
        talk = site.api("events", event(2), 201)["event"]
        site.api(
            f"events/{talk}/cancel", {}, token=site.token_for("other")
        )  # So its organiser is told.
        algebra = site.api("lessons?q=CM050")["items"][0]["id"]
        programming = site.api("lessons?q=CI055")["items"][0]["id"]
        site.api("moves", {"moves": [{"lesson": programming, "room": 2, "day": 3}]})
        site.api("moves", {"moves": [{"lesson": algebra, "day": 3}]})
        assert site.api("swaps", {"lesson": algebra, "other": programming})["change"]
        assert "queue cannot be reached" in site.api("runs", {"term": 1}, 422)["detail"]
        assert site.get("/ready/").json() == {"database": True, "broker": False}
        assert "Talk 2" not in site.log("worker")
    finally:
        site.servers.start_broker()
    eventually(lambda: "Subject: Changes to Talk 2" in site.log("worker"))
    assert site.settled(site.run())["status"] == "draft"


def test_after_postgresql_is_killed_every_confirmed_booking_is_there_and_all_reconnect(site):
    site.start_worker()
    site.settled(site.run())
    confirmed = [site.api("events", event(day), 201)["event"] for day in range(1, 21)]
    kill(site.servers.database)
    try:
        assert [site.get(path).status_code for path in ("/health/", "/ready/", "/rooms/")] == [
            200,
            503,
            503,
        ]
    finally:
        site.servers.start_database()
    assert [len(site.api(f"events/{each}")["bookings"]) for each in confirmed] == [1] * 20
    assert site.settled(site.run())["status"] == "draft"


def test_of_two_runs_published_at_once_one_wins_and_the_other_says_so(site):
    site.start_worker()
    runs = [site.run(), site.run()]
    for run in runs:
        site.settled(run)
    with holding(site, "timetabling_reservation"):
        for run in runs:
            site.api(f"runs/{run}/publish", {}, 202)
        eventually(lambda: site.sql("SELECT count(*) FROM pg_locks WHERE NOT granted") == [(2,)])
    loser, winner = sorted(map(site.settled, runs), key=lambda each: each["status"])
    assert (loser["status"], winner["status"], site.sql(BOOKED)) == ("draft", "published", [(17,)])
    assert loser["conflicts"][0].startswith(f"Run {winner['id']} was published after this draft")


def test_a_form_sent_twice_at_once_and_two_people_editing_one_lesson(site):
    site.command(
        "createsuperuser",
        "--no-input",
        "--username=me",
        "--email=",
        DJANGO_SUPERUSER_PASSWORD="a long phrase",
    )
    site.get("/account/sign-in/")

    def post(path, form):
        return site.web.post(
            site.address + path, form | {"csrfmiddlewaretoken": site.web.cookies["csrftoken"]}
        )

    def shown(path, **form):
        hidden = re.findall(r'name="(token|seen|shown)" value="([^"]*)"', post(path, form).text)
        return path, form | dict(hidden) | {"confirm": ""}

    post("/account/sign-in/", {"username": "me", "password": "a long phrase"})
    booking = shown(
        "/events/new/", title="Once", rooms=1, date="2027-03-02", start="06:00", end="07:00"
    )
    with ThreadPoolExecutor(4) as pool:
        pages = list(pool.map(lambda _number: post(*booking), range(4)))
    assert (
        len({page.url for page in pages}),
        site.sql("SELECT count(*) FROM timetabling_event WHERE title = 'Once'"),
    ) == (1, [(1,)])
    edits = [shown("/lessons/1/edit/", day=day, start="10:00", end="12:00") for day in (3, 4)]
    with ThreadPoolExecutor(2) as pool:
        was_told = list(pool.map(lambda edit: "Somebody changed this" in post(*edit).text, edits))
    assert sorted(was_told) == [False, True]
    assert site.api("lessons/1")["day"] == 3 + was_told.index(False)
