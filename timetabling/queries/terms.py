from datetime import date

from timetabling.models import Term


def latest_term() -> Term | None:
    """The one that starts last; of two that start together, the one added last."""
    return Term.objects.first()


def current_terms(day: date) -> list[int]:
    """Those that are not over, or else the last."""
    ids = Term.objects.values_list("pk", flat=True)
    return list(ids.filter(last_date__gte=day)) or list(ids[:1])
