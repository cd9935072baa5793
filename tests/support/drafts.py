"""The worker's two jobs, done in the test's own process."""

from django.utils import timezone

from allocation.models import Run, Weights
from allocation.operations.drafting import make_draft
from allocation.operations.publishing import publish


def draft(term, method="hungarian", **options):
    run = Run.objects.create(
        term=term,
        method=method,
        weights=Weights.current().as_dict(),
        status=Run.Status.RUNNING,
        started_at=timezone.now(),
        **options,
    )
    make_draft(run)
    run.refresh_from_db()
    return run


def allocate_and_publish(term, **options):
    run = draft(term, **options)
    publish(None, run)
    run.refresh_from_db()
    return run


def rooms_in(run):
    """Each lesson's room, or else its reason, by subject."""
    return {
        row.lesson.groups[0].subject.code: row.room.name if row.room else row.reason
        for row in run.placements.all()
    }
