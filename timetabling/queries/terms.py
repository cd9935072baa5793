from datetime import date, datetime, timedelta

from timetabling.dates import instant
from timetabling.models import Institution, Reservation, Term


def latest_term() -> Term | None:
    """The one that starts last; of two that start together, the one added last."""
    return Term.objects.first()


def current_terms(day: date) -> list[int]:
    """Those that are not over, or else the last."""
    ids = Term.objects.values_list("pk", flat=True)
    return list(ids.filter(last_date__gte=day)) or list(ids[:1])


def has_begun(term: Term, moment: datetime) -> bool:
    """One that went by with nothing booked has not: all of it can still be allocated, on paper."""
    zone = Institution.current().zone
    opens, closes = (
        instant(day, 0, zone) for day in (term.first_date, term.last_date + timedelta(1))
    )
    met = Reservation.objects.filter(lesson__term=term, start_time__lt=moment)
    return opens < moment < closes or met.exists()
