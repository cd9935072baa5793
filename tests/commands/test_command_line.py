import shutil

import pytest

from tests.support import outside
from tests.support.files import edited, write_campus
from tests.support.processes import run_ensala

RESULT = """\
subject,class,day,start,end,room,reason
CI055,A,Mon,10:00,12:00,Lab,
CI055,A,Wed,10:00,12:00,Lab,
CM041,A,Mon,10:00,11:30,N-1,
HI101,A,Fri,19:00,21:00,S-1,
CM041,B,Mon,10:00,11:30,N-1,
CM050,A,Wed,09:00,11:00,N-1,
"""


def test_each_command_starts_the_embedded_services_and_stops_them(tmp_path):
    # Too long for a socket, and with characters that a URL would misread.
    data = tmp_path / ("a folder, with ? and # in its name " + "x" * 70)
    campus, out = write_campus(tmp_path / "campus"), tmp_path / "result.csv"
    bad = write_campus(tmp_path / "bad", **edited("lessons", "Fri", "Fry"))
    refusal = run_ensala(data, "load", bad, succeeds=False)
    assert "lessons.csv, line 5, column day: “Fry” is not one of Mon" in refusal.stderr
    assert "no term yet" in run_ensala(data, "allocate", succeeds=False).stderr

    assert "lessons: 5 added" in run_ensala(data, "load", campus).stdout
    assert "Placed 5 of 5" in run_ensala(data, "allocate", "--publish").stdout
    run_ensala(data, "export", "--out", out, "--term", "2027-1")
    assert out.read_text() == RESULT
    assert not (data / "postgres/postmaster.pid").exists()
    assert (
        "The terms are: 2027-1" in run_ensala(data, "allocate", "--term=x", succeeds=False).stderr
    )


def test_solve_needs_no_database_and_leaves_nothing_behind(tmp_path):
    out = tmp_path / "result.csv"
    run_ensala(tmp_path / "data", "solve", write_campus(tmp_path / "campus"), "--out", out)
    assert out.read_text() == RESULT
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    ("arguments", "environment", "message"),
    [
        (["solve", "{tmp}/nowhere", "--out", "{tmp}/out.csv"], {}, "cannot be read"),
        (["solve", "{tmp}", "--out", "{tmp}/no/out.csv"], {}, "Cannot write"),
        (["solve", "{tmp}", "--out", "{tmp}/out.csv", "--method", "magic"], {}, "hungarian"),
        (["solve", "{tmp}", "--out", "{tmp}/out.csv", "--seconds", "nan"], {}, "above 0"),
        (["up", "--port", "70000"], {}, "up to 65535"),
        (["allocate"], {"DATABASE_URL": "postgres:///x?host={tmp}"}, "Cannot reach the database"),
        (["allocate"], {"DATABASE_URL": "nonsense"}, "DATABASE_URL must"),
        (["allocate"], {"REDIS_URL": "nonsense"}, "REDIS_URL must"),
    ],
)
def test_bad_input_gets_a_message_and_no_traceback(tmp_path, arguments, environment, message):
    arguments = [argument.format(tmp=tmp_path) for argument in arguments]
    environment = {name: value.format(tmp=tmp_path) for name, value in environment.items()}
    assert (
        message in run_ensala(tmp_path / "data", *arguments, succeeds=False, **environment).stderr
    )


def test_dbshell_reaches_the_embedded_database(tmp_path):
    if not shutil.which("psql"):
        outside.unavailable("Needs psql on the PATH.")
    shown = run_ensala(tmp_path, "dbshell", "--", "-At", "-c", "SELECT current_database()")
    assert shown.stdout.split() == ["ensala"]
