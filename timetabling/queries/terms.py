from datetime import date, datetime, timedelta

from django.db.models import Max, Min, Q

from timetabling.dates import instant
from timetabling.models import Institution, Reservation, Term


def latest_term() -> Term | None:
    """The one that starts last; of two that start together, the one added last."""
    return Term.objects.first()


def current_terms(day: date) -> list[int]:
    """Those that are not over, or else the last."""
    ids = Term.objects.values_list("pk", flat=True)
    return list(ids.filter(last_date__gte=day)) or list(ids[:1])


def span_of(term: Term) -> tuple[date, date]:
    """Its first and last dates, or its lessons' own where those go further."""
    own = term.lessons.active().aggregate(first=Min("first_date"), last=Max("last_date"))
    return (
        min(term.first_date, own["first"] or date.max),
        max(term.last_date, own["last"] or date.min),
    )


def terms_during(term: Term) -> list[int]:
    """Itself, and those whose lessons may meet on its dates."""
    first, last = span_of(term)
    terms = Term.objects.annotate(opens=Min("lessons__first_date"), ends=Max("lessons__last_date"))
    meanwhile = terms.filter(
        Q(first_date__lte=last) | Q(opens__lte=last), Q(last_date__gte=first) | Q(ends__gte=first)
    )
    return list(meanwhile.values_list("pk", flat=True))


def has_begun(term: Term, moment: datetime) -> bool:
    """One that went by with nothing booked has not: all of it can still be allocated, on paper."""
    zone = Institution.current().zone
    opens, closes = (
        instant(day, 0, zone) for day in (term.first_date, term.last_date + timedelta(1))
    )
    met = Reservation.objects.filter(lesson__term=term, start_time__lt=moment)
    return opens < moment < closes or met.exists()
