from datetime import datetime
from typing import Any, Literal

from django.core.exceptions import ValidationError
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from ninja import Field, Router, Schema

from accounts.models import Department, Sector
from allocation import reasons
from allocation.limits import LARGEST_SEED, LONGEST_RUN_SECONDS, MOST_ITERATIONS
from allocation.models import Placement, Run, Sitting
from allocation.operations import runs
from allocation.permissions import may_run, visible_runs
from allocation.solver.catalogue import DEFAULT_METHOD, MEASURES, METHODS, TIME_METHODS
from allocation.views.runs import ACTIONS, run_for
from timetabling.api.common import Body, Day, Id, Text, paged
from timetabling.dates import clock_text
from timetabling.models import Term
from timetabling.permissions import require
from timetabling.views.request import SignedInRequest

router = Router(tags=["runs"])


class RunOut(Schema):
    id: int
    term: int = Field(alias="term_id")
    method: str
    status: str
    progress: float
    error: str
    measures: dict[str, float]
    conflicts: list[str]
    created_at: datetime
    published_at: datetime | None


class RunIn(Body):
    term: Id
    method: Text = Field(DEFAULT_METHOD, description=", ".join([*METHODS, *TIME_METHODS]))
    seconds: float | None = Field(None, gt=0, le=LONGEST_RUN_SECONDS)
    seed: int = Field(0, ge=0, le=LARGEST_SEED)
    iterations: int | None = Field(None, ge=1, le=MOST_ITERATIONS)
    order: list[str] = Field([], description=f"For exact, some of: {', '.join(MEASURES)}")
    sector: Text = Field("", description="Only this sector's lessons, by its name.")
    department: Text = ""
    keeps_rooms: bool = False
    from_date: Day | None = None
    relaxed: list[str] = Field(
        [], description="The timetabler's rules to switch off, such as HC04."
    )
    only_untimed: bool = False


class PlacementOut(Schema):
    lesson: int = Field(alias="lesson_id")
    room: int | None = Field(alias="room_id")
    reason: str
    day: int | None = Field(None, description="This and the times come only from the timetabler.")
    start: str | None = None
    end: str | None = None

    @staticmethod
    def resolve_reason(row: Placement | Sitting) -> str:
        return row.reason and reasons.sentence(row.reason, row.facts)

    @staticmethod
    def resolve_start(row: Placement | Sitting) -> str | None:
        return clock_text(row.start) if isinstance(row, Sitting) and row.day is not None else None

    @staticmethod
    def resolve_end(row: Placement | Sitting) -> str | None:
        return clock_text(row.end) if isinstance(row, Sitting) and row.day is not None else None


@router.get("/runs", response=list[RunOut])
@paged
def list_runs(request: SignedInRequest) -> Any:
    require(may_run(request.user))
    return visible_runs(request.user).defer("report")


@router.post("/runs", response={202: RunOut})
def start_run(request: SignedInRequest, body: RunIn) -> Any:
    """It makes a draft on a worker. Ask for the run until its status is `draft`."""
    require(may_run(request.user))
    options = body.model_dump()
    for name, model in (("sector", Sector), ("department", Department)):
        options[name] = model.objects.filter(name=options[name]).first()
        if getattr(body, name) and not options[name]:
            names = {"kind": model._meta.verbose_name, "name": getattr(body, name)}
            raise ValidationError({name: _("There is no %(kind)s “%(name)s”.") % names})
    return runs.start_run(request.user, get_object_or_404(Term, pk=options.pop("term")), **options)


@router.get("/runs/{int:pk}", response=RunOut)
def get_run(request: SignedInRequest, pk: int) -> Any:
    return run_for(request, pk)


@router.get("/runs/{int:pk}/placements", response=list[PlacementOut])
@paged
def list_placements(request: SignedInRequest, pk: int) -> Any:
    run = run_for(request, pk)
    return (run.sittings if run.chooses_times else run.placements).order_by("lesson_id", "pk")


@router.post("/runs/{int:pk}/{action}", response={202: RunOut})
def act_on_run(
    request: SignedInRequest,
    pk: int,
    action: Literal["publish", "roll-back", "finish", "cancel"],
    accept_conflicts: bool = False,
) -> Any:
    """`finish` stops a run and keeps its best so far. A refused publication lists `conflicts`."""
    options = {"accept_conflicts": accept_conflicts} if action in ("publish", "roll-back") else {}
    ACTIONS[action](request.user, run_for(request, pk), **options)
    return Run.objects.get(pk=pk)
