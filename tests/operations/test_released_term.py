"""A made-up term that lived for three weeks in 0.1.0, and what that version then showed of it.

The JSON file says what was done to each lesson. It is a record: never write it anew.
"""

import json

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
