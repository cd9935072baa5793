import logging
import threading
from datetime import timedelta
from typing import Any

from django.db import DatabaseError, InterfaceError, connection
from django.db.models import Q, QuerySet
from django.db.models.functions import Now

logger = logging.getLogger(__name__)

_SECONDS_BETWEEN_BEATS = 0.3
SILENCE_LIMIT = timedelta(seconds=30)
"""A worker that says nothing for this long is taken for dead."""


class Heartbeat(threading.Thread):
    """Reports progress and listens for a cancel, on a connection of its own.

    A thread, so that it keeps beating through a long solver call or an open transaction.
    """

    def __init__(self, row: QuerySet[Any], told_to_finish: Q | None = None) -> None:
        """`row` selects some `Work` for as long as it is wanted."""
        super().__init__(daemon=True)
        self._row, self._told_to_finish = row, told_to_finish or Q(pk=0)
        self._finished = threading.Event()
        self.called_off = threading.Event()
        self.progress = 0.0

    def report(self, share: float) -> None:
        self.progress = max(self.progress, share)

    def __enter__(self) -> "Heartbeat":
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._finished.set()
        self.join()

    def run(self) -> None:
        while not self._finished.wait(_SECONDS_BETWEEN_BEATS):
            try:
                is_wanted = self._row.update(heartbeat_at=Now(), progress=self.progress)
                if not is_wanted or self._row.filter(self._told_to_finish).exists():
                    self.called_off.set()
            except (DatabaseError, InterfaceError):
                logger.warning("The heartbeat cannot reach the database.")
                connection.close()
        connection.close()
