from datetime import date

from timetabling.models import Term


def latest_term() -> Term | None:
    """The one that starts last; of two that start together, the one added last."""
    return Term.objects.first()


def term_at(day: date) -> Term | None:
    """The term under way, or else the next, or else the last."""
    terms = Term.objects.defer("source")
    return (
        terms.filter(first_date__lte=day, last_date__gte=day).first()
        or terms.filter(first_date__gt=day).order_by("first_date", "-id").first()
        or terms.first()
    )


def current_terms(day: date) -> list[int]:
    """Those that are not over, or else the last."""
    ids = Term.objects.values_list("pk", flat=True)
    return list(ids.filter(last_date__gte=day)) or list(ids[:1])
