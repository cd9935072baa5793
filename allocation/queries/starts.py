"""When a run's result takes effect."""

from datetime import datetime, timedelta

from allocation.models import Run
from timetabling.dates import instant, monday_of
from timetabling.models import EarlierStretch, Institution
from timetabling.queries.terms import has_begun


def start_of(run: Run, now: datetime) -> datetime:
    """New times all start together, so in mid-term they wait for a Monday.

    Each lesson alone would change its day this week or next, and clash with the others meanwhile.
    """
    zone = Institution.current().zone
    since = max(now, instant(run.from_date, 0, zone)) if run.from_date else now
    if run.method not in ("timetable", "repair"):
        return since
    day = since.astimezone(zone).date()
    if not has_begun(run.term, since):
        opens_this_week = monday_of(day) == monday_of(run.term.first_date)
        return instant(monday_of(day), 0, zone) if opens_this_week else since
    if instant(day, 0, zone) < since:
        day += timedelta(1)
    losing = EarlierStretch.objects.filter(
        lesson__term=run.term_id, lesson__day=None, until__gt=day
    )
    if not run.only_untimed or losing.exists():  # If no lesson leaves a day, any will do.
        day = monday_of(day + timedelta(6))
    return instant(day, 0, zone)
