import contextlib
import logging
import threading
import time
from typing import Any

from celery import shared_task
from celery.signals import worker_ready
from django.dispatch import Signal
from kombu.exceptions import OperationalError as BrokerError

from timetabling.operations.imports import look_after_imports, take_import
from timetabling.operations.notices import mail_due_notices
from timetabling.operations.rehearsal import forget_old_submissions
from timetabling.site.logs import log_context

_SECONDS_BETWEEN_ROUNDS = 15

housekeeping = Signal()
"""Sent on a worker every few seconds, to catch up on whatever an outage held back."""


@shared_task
def mail_notices() -> None:
    mail_due_notices()


@shared_task
def work_on_import(import_id: int) -> None:
    with log_context(f"import {import_id}"):
        take_import(import_id)


@shared_task
def keep_house() -> None:
    housekeeping.send(sender=None)
    look_after_imports()
    forget_old_submissions()
    mail_due_notices()


@worker_ready.connect
def start_housekeeping(**signal: Any) -> None:
    """A thread, so that no scheduler process has to be deployed for this alone."""

    logging.getLogger(__name__).info("The worker is ready.")

    def rounds() -> None:
        while True:
            with contextlib.suppress(BrokerError):
                keep_house.apply_async(expires=_SECONDS_BETWEEN_ROUNDS)
            time.sleep(_SECONDS_BETWEEN_ROUNDS)

    threading.Thread(target=rounds, daemon=True).start()
