"""What the timetable's pages show of the allocator, without importing it."""

from django import template
from django.db.models import F, Q

from accounts.models import User
from allocation.models import Run
from allocation.permissions import may_run, visible_runs
from allocation.queries.results import published_runs, unplaced_reasons
from allocation.queries.sittings import proposal_for
from timetabling.models import Lesson

register = template.Library()


@register.simple_tag
def waiting_runs(user: User) -> list[Run]:
    """Those under way, and drafts newer than what is published."""
    if not may_run(user):
        return []
    superseded = Run.objects.filter(term__runs__published_at__gt=F("created_at"))
    waiting = Q(status__in=Run.BUSY) | Q(status=Run.Status.DRAFT) & ~Q(pk__in=superseded)
    return list(visible_runs(user).filter(waiting).select_related("term")[:5])


@register.simple_tag
def why_unplaced(lesson: Lesson) -> str:
    return unplaced_reasons(published_runs(lesson.term), [lesson.pk]).get(lesson.pk, "")


register.simple_tag(proposal_for)
