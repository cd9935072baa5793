import contextlib
import threading
import time
from typing import Any

from celery import shared_task
from celery.signals import worker_ready
from django.dispatch import Signal
from kombu.exceptions import OperationalError as BrokerError

from timetabling.operations.notices import mail_due_notices
from timetabling.operations.rehearsal import forget_old_submissions

_SECONDS_BETWEEN_ROUNDS = 15

housekeeping = Signal()
"""Sent on a worker every few seconds, to catch up on whatever an outage held back."""


@shared_task
def mail_notices() -> None:
    mail_due_notices()


@shared_task
def keep_house() -> None:
    housekeeping.send(sender=None)
    forget_old_submissions()
    mail_due_notices()


@worker_ready.connect
def start_housekeeping(**signal: Any) -> None:
    """A thread, so that no scheduler process has to be deployed for this alone."""

    def rounds() -> None:
        while True:
            with contextlib.suppress(BrokerError):
                keep_house.apply_async(expires=_SECONDS_BETWEEN_ROUNDS)
            time.sleep(_SECONDS_BETWEEN_ROUNDS)

    threading.Thread(target=rounds, daemon=True).start()
