"""Asking the worker for something, and taking it back."""

from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models.functions import Now
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from kombu.exceptions import OperationalError as BrokerError

from accounts.models import User
from allocation.limits import LONGEST_RUN_SECONDS
from allocation.models import Run, Weights
from allocation.solver.catalogue import DEFAULT_METHOD, METHODS
from timetabling.models import Term
from timetabling.permissions import require_central
from timetabling.site.celery import app

Status = Run.Status
SILENCE_LIMIT = timedelta(seconds=30)
"""A worker that says nothing for this long is taken for dead."""


def start_run(
    actor: User | None,
    term: Term,
    method: str = DEFAULT_METHOD,
    *,
    seconds: float | None = None,
    seed: int = 0,
    weights: dict[str, float] | None = None,
) -> Run:
    require_central(actor)
    if method not in METHODS:
        raise ValidationError({"method": _("There is no such method.")})
    if seconds is not None and not 0 < seconds <= LONGEST_RUN_SECONDS:
        raise ValidationError({"seconds": _("A run lasts more than no time, and a day at most.")})
    if not term.lessons.wanting_a_room().exists():
        raise ValidationError({"term": _("This term has no lessons that need a room.")})
    run = Run.objects.create(
        term=term,
        method=method,
        seconds=seconds,
        seed=seed,
        weights=Weights.current().as_dict() | (weights or {}),
        created_by=actor,
        language=translation.get_language() or "en",
    )
    _send(run, otherwise=Status.FAILED)
    return run


def request_publication(actor: User | None, run: Run, *, accept_conflicts: bool = False) -> None:
    require_central(actor)
    if not Run.objects.filter(pk=run.pk, status=Status.DRAFT).update(
        status=Status.PUBLISHING,
        heartbeat_at=None,
        error="",
        published_by=actor,
        accepts_conflicts=accept_conflicts,
        language=translation.get_language() or "en",
    ):
        raise ValidationError(_("Only a draft can be published, and this run is not one now."))
    _send(run, otherwise=Status.DRAFT)


def cancel_run(actor: User | None, run: Run) -> None:
    """The worker notices within a second. A publication can be called off only before it starts."""
    require_central(actor)
    this = Run.objects.filter(pk=run.pk)
    if not (
        this.filter(status__in=[Status.QUEUED, Status.RUNNING]).update(
            status=Status.CANCELLED, finished_at=timezone.now()
        )
        or this.filter(status=Status.PUBLISHING, heartbeat_at=None).update(status=Status.DRAFT)
    ):
        raise ValidationError(_("It is too late to cancel this run."))


def discard_run(actor: User | None, run: Run) -> None:
    require_central(actor)
    idle = [Status.DRAFT, Status.CANCELLED, Status.FAILED]
    with transaction.atomic():
        if not Run.objects.select_for_update().filter(pk=run.pk, status__in=idle):
            raise ValidationError(_("A run that is under way or published cannot be discarded."))
        run.delete()


def _send(run: Run, otherwise: Status) -> None:
    def send() -> None:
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
    silent.filter(status=Status.RUNNING).update(
        status=Status.FAILED,
        finished_at=timezone.now(),
        error=_("The worker stopped in the middle of this run. Start another."),
    )
    silent.filter(status=Status.PUBLISHING).update(
        status=Status.DRAFT,
        error=_("The worker stopped while publishing, and nothing was changed. Publish again."),
    )
