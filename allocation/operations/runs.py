"""Asking the worker for something, and taking it back."""

import logging
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F
from django.db.models.functions import Now
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from kombu.exceptions import OperationalError as BrokerError

from accounts.models import User
from allocation.limits import LONGEST_RUN_SECONDS
from allocation.models import Run, Weights
from allocation.permissions import require_run
from allocation.problems.from_database import lessons_of
from allocation.solver.catalogue import DEFAULT_METHOD, MEASURES, METHODS, TIME_METHODS
from allocation.solver.times.rules import POLICIES
from timetabling.models import Term
from timetabling.operations.heartbeat import SILENCE_LIMIT
from timetabling.site.celery import app

logger = logging.getLogger(__name__)
Status = Run.Status
FALLS_BACK_TO = {
    Status.RUNNING: Status.FAILED,
    Status.PUBLISHING: Status.DRAFT,
    Status.ROLLING_BACK: Status.PUBLISHED,
}
"""What a run becomes when the worker cannot do what it is doing."""


def start_run(actor: User | None, term: Term, method: str = DEFAULT_METHOD, **options: Any) -> Run:
    """`options` are fields of the run. Weights that are not among them are the institution's."""
    options["weights"] = Weights.current().as_dict() | (options.get("weights") or {})
    run = Run(term=term, method=method, created_by=actor, language=_language(), **options)
    require_run(actor, run)
    if method not in (*METHODS, *TIME_METHODS):
        raise ValidationError({"method": _("There is no such method.")})
    if run.chooses_times and run.unit:
        raise ValidationError({"method": _("The timetabler works on a whole term.")})
    if not set(run.relaxed) <= set(POLICIES):
        raise ValidationError({"relaxed": _("Only a rule that is policy can be switched off.")})
    run.keeps_rooms = method == "repair" if run.chooses_times else run.keeps_rooms
    if run.seconds is not None and not 0 < run.seconds <= LONGEST_RUN_SECONDS:
        raise ValidationError({"seconds": _("A run lasts more than no time, and a day at most.")})
    if not set(run.order) <= set(MEASURES) or len(set(run.order)) < len(run.order):
        raise ValidationError({"order": _("Name each measure once at most.")})
    if run.from_date and run.from_date > term.last_date:
        raise ValidationError({"from_date": _("This is after the end of the term.")})
    if not lessons_of(run).exists():
        raise ValidationError({"term": _("This term has no lessons that need a room.")})
    run.save()
    _send(run, otherwise=Status.FAILED)
    return run


def _language() -> str:
    return translation.get_language() or "en"


def refuse_if_cut_short(run: Run) -> None:
    """Before publishing a draft unseen, since the lessons left out would lose their rooms."""
    if run.is_cut_short:
        message = _(
            "Nothing was published, because %(run)s was stopped before it had tried every lesson."
        )
        raise ValidationError(message % {"run": run})


def request_publication(
    actor: User | None, run: Run, *, accept_conflicts: bool | list[str] = False
) -> None:
    if not _hand_over(actor, run, Status.PUBLISHING, accept_conflicts):
        raise ValidationError(_("Only a draft can be published, and this run is not one now."))


def request_rollback(
    actor: User | None, run: Run, *, accept_conflicts: bool | list[str] = False
) -> None:
    if not _hand_over(actor, run, Status.ROLLING_BACK, accept_conflicts):
        raise ValidationError(_("Only a published run can be rolled back."))


def _hand_over(
    actor: User | None, run: Run, status: Status, accept_conflicts: bool | list[str]
) -> bool:
    """A list accepts only those conflicts. The worker takes an empty one to mean any."""
    require_run(actor, run)
    listed = accept_conflicts if isinstance(accept_conflicts, list) else []
    is_ready = Run.objects.filter(pk=run.pk, status=FALLS_BACK_TO[status]).update(
        status=status,
        heartbeat_at=None,
        error="",
        asked_by=actor,
        accepts_conflicts=bool(accept_conflicts),
        conflicts=listed if accept_conflicts else F("conflicts"),
        language=_language(),
    )
    if is_ready:
        _send(run, otherwise=FALLS_BACK_TO[status])
    return bool(is_ready)


def cancel_run(actor: User | None, run: Run) -> None:
    """The worker notices within a second. Other work can be called off only before it starts."""
    require_run(actor, run)
    this = Run.objects.filter(pk=run.pk)
    solving = this.filter(status__in=[Status.QUEUED, Status.RUNNING])
    if not solving.update(status=Status.CANCELLED, finished_at=timezone.now()) and not any(
        this.filter(status=status, heartbeat_at=None).update(status=before)
        for status, before in FALLS_BACK_TO.items()
    ):
        raise ValidationError(_("It is too late to cancel this run."))


def finish_early(actor: User | None, run: Run) -> None:
    require_run(actor, run)
    Run.objects.filter(pk=run.pk, status__in=[Status.QUEUED, Status.RUNNING]).update(
        is_told_to_finish=True
    )


def discard_run(actor: User | None, run: Run) -> None:
    require_run(actor, run)
    idle = [Status.DRAFT, Status.CANCELLED, Status.FAILED]
    with transaction.atomic():
        if not Run.objects.select_for_update().filter(pk=run.pk, status__in=idle):
            raise ValidationError(_("A run that is under way or published cannot be discarded."))
        run.delete()


def _send(run: Run, otherwise: Status) -> None:
    def send() -> None:
        logger.info("Asking a worker for run %d.", run.pk)
        try:
            app.send_task("allocation.tasks.work_on_run", [run.pk], ignore_result=True)
        except BrokerError as error:
            message = _("The task queue cannot be reached, so no worker could be asked.")
            Run.objects.filter(pk=run.pk).update(status=otherwise, error=message)
            raise ValidationError(message) from error

    transaction.on_commit(send)


def resend_waiting_runs() -> None:
    """A broker that restarted may have lost them. A run that arrives twice is taken once."""
    for pk in Run.objects.filter(status__in=Run.BUSY, heartbeat_at=None).values_list(
        "pk", flat=True
    ):
        app.send_task("allocation.tasks.work_on_run", [pk], ignore_result=True)


def give_up_on_abandoned_runs() -> None:
    silent = Run.objects.filter(heartbeat_at__lt=Now() - SILENCE_LIMIT)
    message = _("The worker stopped in the middle of this, and nothing was changed. Try again.")
    for status in set(silent.filter(status__in=FALLS_BACK_TO).values_list("status", flat=True)):
        # A row that is locked belongs to a worker that is committing, and so is alive.
        with transaction.atomic():
            ids = list(
                silent.filter(status=status)
                .select_for_update(skip_locked=True, no_key=True)
                .values_list("pk", flat=True)
            )
            Run.objects.filter(pk__in=ids).update(
                status=FALLS_BACK_TO[Status(status)], error=message
            )
