"""Central staff run anything. A sector secretary runs their sector, or one of its departments."""

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from accounts.models import User
from allocation.models import Run
from timetabling.permissions import Actor, require


def may_run(user: User) -> bool:
    return user.is_central or bool(user.reach.sectors)


def visible_runs(user: User) -> QuerySet[Run]:
    if user.is_central:
        return Run.objects.all()
    sectors = user.reach.sectors
    return Run.objects.filter(
        Q(sector__in=sectors, department=None) | Q(department__sector__in=sectors)
    )


def require_run(actor: Actor, run: Run) -> None:
    sector = run.department.sector_id if run.department else run.sector_id
    require(
        actor is None or actor.is_central or sector in actor.reach.sectors,
        _("Only central staff, or a sector's secretary for that sector, may do this."),
    )
