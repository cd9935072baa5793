import json
import re
import shutil
import subprocess
import sys

import pytest

from allocation.operations.sharing import LARGE_RUN
from tests.support import outside
from tests.support.deployment import COMPOSE, kill
from tests.support.files import write_campus
from tests.support.processes import ROOT, eventually, run_ensala


def test_the_compose_file_has_health_checks_volumes_and_no_default_secret():
    services, text = COMPOSE["services"], (ROOT / "docker-compose.yml").read_text()
    assert {name for name, each in services.items() if "healthcheck" in each} == {
        "database",
        "broker",
        "web",
        "worker",
    }
    assert {
        volume.split(":")[0] for each in services.values() for volume in each.get("volumes", ())
    } == set(COMPOSE["volumes"])
    assert set(re.findall(r"\$\{\w+(..)", text)) == {":?"}
    assert [name for name, each in services.items() if "ports" in each] == ["web"]


def test_the_image_copies_all_that_the_wheel_needs_and_does_not_run_as_root(tmp_path):
    text = (ROOT / "Dockerfile").read_text()
    for *sources, target in map(str.split, re.findall(r"^COPY (.*)", text, re.M)):
        for source in sources:
            (shutil.copytree if (ROOT / source).is_dir() else shutil.copy)(
                ROOT / source, tmp_path / target
            )
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel"],
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    assert re.findall(r"^USER (.*)", text, re.M) == ["ensala"]
    assert (
        json.loads(re.search(r"^CMD (.*)", text, re.M)[1]) == COMPOSE["services"]["web"]["command"]
    )


@pytest.mark.parametrize("command", ["web", "worker"])
def test_the_entry_commands_say_what_they_lack(tmp_path, command):
    assert "DATABASE_URL and REDIS_URL" in run_ensala(tmp_path, command, succeeds=False).stderr


def test_two_hosts_behind_a_tls_proxy_share_a_session_with_only_the_two_urls(deployment):
    public = {"ENSALA_URL": "https://rooms.example.edu"}
    first, second = deployment.start_web(**public), deployment.start_web("second", **public)
    deployment.command(
        "createsuperuser",
        "--no-input",
        "--username=admin",
        "--email=",
        DJANGO_SUPERUSER_PASSWORD="a long phrase",
    )
    assert deployment.get("/ready/").json() == {"database": True, "broker": True}
    assert (
        deployment.get("/", headers={"Host": "rooms.example.edu"}).headers["Location"]
        == "https://rooms.example.edu/"
    )
    proxy = {
        "Host": "rooms.example.edu",
        "X-Forwarded-Proto": "https",
        "Origin": public["ENSALA_URL"],
    }
    form = {"username": "admin", "password": "a long phrase", "csrfmiddlewaretoken": "x" * 32}
    answer = deployment.web.post(
        f"{first}/account/sign-in/",
        form,
        headers=proxy | {"Cookie": f"csrftoken={'x' * 32}"},
        allow_redirects=False,
    )
    session = re.search(r"(sessionid=\w+);.*Secure", answer.headers["Set-Cookie"])[1]
    page = deployment.web.get(
        f"{second}/admin/", headers=proxy | {"Cookie": session}, allow_redirects=False
    )
    assert (page.status_code, "max-age" in page.headers["Strict-Transport-Security"]) == (200, True)
    assert f"[request {page.headers['X-Request-ID']}]" in deployment.log("second")


def test_a_large_run_is_spread_over_two_workers_and_outlives_one_of_them(deployment, tmp_path):
    slots = [(day, hour) for day in ("Mon", "Tue", "Wed", "Thu", "Fri") for hour in range(8, 18)]
    rooms = [(unit, number) for unit in "AB" for number in range(LARGE_RUN // 100)]
    campus = write_campus(
        tmp_path / "campus",
        departments="department,sector\nA,A\nB,B\n",
        rooms="room,building,capacity,sector\n"
        + "".join(f"{unit}{at},{unit},{20 + at},{unit}\n" for unit, at in rooms),
        lessons="subject,class,department,students,day,start,end\n"
        + "".join(
            f"{unit}{at}-{hour},X,{unit},{20 + at},{day},{hour:02}:00,{hour + 1:02}:00\n"
            for unit, at in rooms
            for day, hour in slots
        ),
        closures=None,
    )
    deployment.load(campus)
    deployment.start_web()
    workers = {name: deployment.start_worker(name) for name in ("one", "two")}
    run = deployment.run(method="auto", seconds=8)
    assert deployment.settled(run)["measures"]["placed"] == LARGE_RUN
    for name in workers:
        assert (
            f"[run {run}] allocation.operations.sharing Solving {LARGE_RUN // 2} of"
            in deployment.log(name)
        )
    deployment.api(f"runs/{run}/publish", {}, 202)
    deployment.settled(run)
    deployment.command("export", "--out", tmp_path / "result.csv")
    assert outside.checked(campus, tmp_path / "result.csv")["placed"] == LARGE_RUN

    run = deployment.run(method="auto", seconds=8)
    eventually(lambda: all(deployment.log(name).count("Solving") == 2 for name in workers))
    kill(
        next(
            process
            for name, process in workers.items()
            if f"[run {run}] allocation.tasks Began" not in deployment.log(name)
        )
    )
    assert deployment.settled(run)["measures"]["placed"] == LARGE_RUN
