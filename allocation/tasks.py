import logging
from typing import Any

from celery import shared_task
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import connection
from django.db.models.functions import Now
from django.dispatch import receiver
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from allocation.heartbeat import Heartbeat
from allocation.models import Run
from allocation.operations.drafting import make_draft
from allocation.operations.publishing import Overtaken, publish, roll_back
from allocation.operations.runs import FALLS_BACK_TO, give_up_on_abandoned_runs, resend_waiting_runs
from allocation.solver.control import Control
from timetabling.tasks import housekeeping

logger = logging.getLogger(__name__)
Status = Run.Status


@shared_task
def work_on_run(run_id: int) -> None:
    """Do what the run waits for. Taking it is one UPDATE, so a second delivery does nothing."""
    waiting = Run.objects.filter(pk=run_id, heartbeat_at=None)
    if waiting.filter(status=Status.QUEUED).update(
        status=Status.RUNNING, heartbeat_at=Now(), started_at=timezone.now()
    ):
        _work(run_id, Status.RUNNING)
    for status in (Status.PUBLISHING, Status.ROLLING_BACK):
        if waiting.filter(status=status).update(heartbeat_at=Now()):
            _work(run_id, status)


def _work(run_id: int, status: Status) -> None:
    in_hand, on_failure = Run.objects.filter(pk=run_id, status=status), FALLS_BACK_TO[status]
    if not (run := in_hand.first()):
        return
    with translation.override(run.language):
        try:
            with Heartbeat(run) as heartbeat:
                if status == Status.RUNNING:
                    stop = heartbeat.called_off.is_set
                    make_draft(run, Control(on_progress=heartbeat.report, is_cancelled=stop))
                else:
                    act = publish if status == Status.PUBLISHING else roll_back
                    act(run.asked_by, run, accept_conflicts=run.accepts_conflicts)
        except Overtaken as error:
            in_hand.update(status=on_failure, conflicts=error.messages)
        except ValidationError as error:
            in_hand.update(status=on_failure, error=" ".join(error.messages))
        except PermissionDenied as error:
            in_hand.update(status=on_failure, error=str(error))
        except Exception:
            logger.exception("Run %d failed.", run_id)
            connection.close_if_unusable_or_obsolete()
            message = _(
                "The worker met an unexpected error, and changed nothing. Its log has more."
            )
            in_hand.update(status=on_failure, error=message)


@receiver(housekeeping)
def look_after_runs(**signal: Any) -> None:
    give_up_on_abandoned_runs()
    resend_waiting_runs()
