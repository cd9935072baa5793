import os
import re
import signal
import socket
import subprocess
import sys
import sysconfig
import venv
from urllib.parse import urlencode, urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from tests.support.files import write_campus
from tests.support.processes import ROOT, eventually, is_alive, run_ensala, serving


def signed_in(server, username, password=None):
    """Returns a function that fetches a page as that user."""
    opener = build_opener(ProxyHandler({}), HTTPCookieProcessor())

    def fetch(path, form=None):
        with opener.open(server.address + path, form and urlencode(form).encode(), 30) as response:
            return response.read().decode()

    token = re.search(r'csrfmiddlewaretoken" value="(\w+)', fetch("account/sign-in/"))[1]
    login = {"username": username, "password": password or server.logins[username]}
    assert "Sign out" in fetch("account/sign-in/", login | {"csrfmiddlewaretoken": token})
    return fetch


def test_the_demo_serves_keeps_its_data_survives_kill_9_and_stops(tmp_path):
    data = tmp_path / "data"
    with serving("demo", data) as first:
        assert list(first.logins) == ["admin", "sciences", "computing"]
        fetch = signed_in(first, "computing")
        assert 'class="block is-usual' in fetch("board/")
        assert "already serving" in run_ensala(data, "demo", succeeds=False).stderr
        orphans = first.family()
        first.process.kill()

    with serving("demo", data, port=urlsplit(first.address).port) as second:
        assert (second.logins, "Making up" in second.output) == (first.logins, False)
        assert "Sign out" in fetch("")  # So the secret key was kept too.
        everything = [each for each in second.family() + orphans if is_alive(each)]
        for process in everything:
            process.kill()
        eventually(lambda: not any(map(is_alive, everything)))

    with serving("demo", data) as third:
        runs = signed_in(third, "admin")("runs/")
        assert ("Run 1" in runs, "Run 2" in runs) == (True, False)
        family = third.family()
    assert third.process.returncode == 0
    eventually(lambda: not any(map(is_alive, family)), seconds=10)
    assert not (data / "postgres").exists()


def test_up_starts_empty_shares_its_services_and_revives_them(tmp_path):
    data = tmp_path / "data"
    with serving("up", data) as server:
        fetch = signed_in(server, "admin")
        assert "Getting started" in fetch("")
        assert data.stat().st_mode & 0o077 == 0
        run_ensala(data, "load", write_campus(tmp_path / "campus"))
        os.kill(int((data / "run/database.lock").read_text()), signal.SIGKILL)
        assert "database service stopped" in server.process.stdout.readline()
        assert "N-1" in fetch("rooms/")


def test_a_port_in_use_gets_a_clear_message(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refusal = run_ensala(tmp_path / "data", "up", "--port", port, succeeds=False)
    assert f"Port {port} is in use" in refusal.stderr


def test_the_wheel_serves_the_demo_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    home = tmp_path / "installed"
    venv.create(home)
    install = [sys.executable, "-m", "pip", "--python", home / "bin/python", "install", "--no-deps"]
    subprocess.run([*install, *tmp_path.glob("*.whl")], check=True, capture_output=True)
    (packages,) = home.glob("lib/*/site-packages")
    assert {path.name for path in packages.iterdir() if "." not in path.name} == {
        *("accounts", "allocation", "timetabling")
    }
    # The dependencies are borrowed, so that the test needs no network.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))

    with serving("demo", tmp_path / "data", program=[home / "bin/ensala"]) as server:
        fetch = signed_in(server, "admin")
        pages = fetch("board/") + fetch("admin/")
        assets = set(re.findall(r'(?:href|src)="/(static/[^"]+)', pages))
        assert {"static/ensala.css", "static/admin/css/base.css"} <= assets
        assert all(map(fetch, assets))
        token = re.search(r'csrfmiddlewaretoken" value="(\w+)', pages)[1]
        choice = {"language": "pt-br", "next": "/", "csrfmiddlewaretoken": token}
        assert "Caixa de entrada" in fetch("account/language/", choice)
