"""A made-up term that lived for three weeks in 0.1.0, and what that version then showed of it.

The JSON file says what was done to each lesson. It is a record: never write it anew.
"""

import json
import re

import pytest

from tests.operations.test_backups import FOLDER
from tests.support.deployment import Deployment

BACKUP = FOLDER / "0.1.0-lived-in.zip"
THEN = json.loads(BACKUP.with_suffix(".json").read_text())


@pytest.fixture(scope="module")
def today(debian_servers, tmp_path_factory):
    """The same, restored and migrated at the same moment."""
    folder, moment = tmp_path_factory.mktemp("released"), THEN["clock"]
    with Deployment(debian_servers, folder) as deployment:
        deployment.command("restore", BACKUP, moment=moment)
        script = f"from tests.support import shown; shown.write('{folder}/shown.json', '{moment}')"
        deployment.command("shell", "--command", script, moment=moment)
    return json.loads((folder / "shown.json").read_text())


def test_every_reservation_is_as_it_was(today):
    assert today["reservations"] == THEN["reservations"]


def test_every_calendar_entry_keeps_its_uid_time_place_and_status(today):
    assert today["feeds"] == THEN["feeds"]


def test_every_history_entry_reads_as_it_did(today):
    assert today["history"] == THEN["history"]


def test_the_audit_finds_it_consistent_and_reports_what_the_old_faults_left(today):
    *warnings, verdict = today["audit"].splitlines()
    assert verdict == "What is stored is consistent."
    stray = "It did not follow a change to its lesson, in version 0.1.0"
    assert [
        re.sub(r", \w+ [\d:–]+:", ":", line.strip())
        for line in warnings[warnings.index("Warning: Dates to check (6)") + 1 :]
    ] == [
        "MAT107 A: It meets outside its term (29 Apr).",
        "MAT108 A: It meets outside its term (30 Apr).",
        "MAT114 A: It meets on a holiday (29 Mar).",
        "MAT114 A: It meets outside its term (26 Apr).",
        f"MAT115 A: {stray} (5 Apr, 12 Apr).",
        f"MAT116 A: {stray} (30 Mar).",
    ]


def test_its_changes_go_on_composing_and_can_be_undone(today):
    assert today["afterwards"] == {
        "undo the later of two waiting changes": [
            "23 Mar R2",
            "30 Mar R3",
            "6 Apr R3",
            "13 Apr R3",
        ],
        "undo a changed room": ["22 Mar R1", "5 Apr R1", "12 Apr R1", "19 Apr R1"],
        "move to another day": ["25 Mar R3", "1 Apr R1", "8 Apr R1", "15 Apr R1"],
        "cancel the closure": ["18 Mar R5", "25 Mar R5", "1 Apr R5", "8 Apr R5"],
        "split the join": ["18 Mar R2", "25 Mar R2", "1 Apr R2", "8 Apr R2"],
        "undo the join": ["18 Mar R2", "25 Mar R2", "1 Apr R2", "8 Apr R2"],
    }


def test_its_join_and_its_split_lead_to_each_class_s_own_lesson(today):
    assert today["visits"] == [[10, 11, 11], [12, 13, 18]]
