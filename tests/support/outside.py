"""What the tests need from outside the project: a browser, and other people's data."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.processes import ROOT

REFERENCE = Path(os.environ.get("ENSALA_REFERENCE_DATA", ROOT.parent / "shared"))
CAMPUSES = (
    *("ifpb-20191", "ist-1", "uvm-2025-fall", "itc19-mary-spr17", "itc19-muni-fi-spr16"),
    *("made-full", "made-overbooked"),
)


def unavailable(why):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(why)


def reference(path):
    if not (REFERENCE / path).exists():
        unavailable(f"Needs {path} from the reference data; set ENSALA_REFERENCE_DATA.")
    return REFERENCE / path


def campus(name):
    return reference(f"data/campuses/{name}")


def tiny(name):
    return reference(f"data/tiny/{name}")


def _judged(checker, *files):
    done = subprocess.run(
        [sys.executable, reference(f"tools/{checker}"), *files], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)


def checked(folder, result):
    """The independent checker's measures of a result that it accepts."""
    return _judged("check_allocation.py", folder, result, "--whole-term")


def checked_timetable(instance, solution):
    return _judged("check_ctt.py", instance, solution)
