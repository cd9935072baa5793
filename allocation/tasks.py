import logging
from typing import Any

from celery import shared_task
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import connection
from django.db.models import Q
from django.db.models.functions import Now
from django.dispatch import receiver
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from allocation.models import Run
from allocation.operations.drafting import make_draft
from allocation.operations.publishing import Overtaken, publish, roll_back
from allocation.operations.runs import FALLS_BACK_TO, give_up_on_abandoned_runs, resend_waiting_runs
from allocation.operations.sharing import help_with_share
from allocation.solver.control import Control
from timetabling.operations.heartbeat import Heartbeat
from timetabling.site.logs import log_context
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
    with translation.override(run.language), log_context(f"run {run_id}"):
        logger.info("Began: %s.", status.value)
        try:
            with Heartbeat(in_hand, Q(is_told_to_finish=True)) as heartbeat:
                if status == Status.RUNNING:
                    stop = heartbeat.called_off.is_set
                    make_draft(
                        run,
                        Control(on_progress=heartbeat.report, is_cancelled=stop),
                        work_on_run.request.hostname,
                    )
                else:
                    act = publish if status == Status.PUBLISHING else roll_back
                    accepted = run.accepts_conflicts and (run.conflicts or True)
                    act(run.asked_by, run, accept_conflicts=accepted)
            logger.info("Finished: %s.", status.value)
        except Overtaken as error:
            in_hand.update(status=on_failure, conflicts=error.messages)
        except ValidationError as error:
            in_hand.update(status=on_failure, error=" ".join(error.messages))
        except PermissionDenied as error:
            in_hand.update(status=on_failure, error=str(error))
        except Exception:
            logger.exception("Failed.")
            connection.close_if_unusable_or_obsolete()
            message = _(
                "The worker met an unexpected error, and changed nothing. Its log has more."
            )
            in_hand.update(status=on_failure, error=message)


@shared_task
def work_on_share(share_id: int, run_id: int) -> None:
    with log_context(f"run {run_id}"):
        help_with_share(share_id, work_on_share.request.hostname or "")


@receiver(housekeeping)
def look_after_runs(**signal: Any) -> None:
    give_up_on_abandoned_runs()
    resend_waiting_runs()
