"""The term and its calendar."""

from django.utils.translation import gettext as _

from timetabling.dates import clock
from timetabling.exchange.campus.records import Campus
from timetabling.exchange.faults import Remark
from timetabling.models import Classroom, Term
from timetabling.operations.loading.closures import store_closures
from timetabling.operations.loading.lists import PARTS
from timetabling.operations.loading.merging import Merger
from timetabling.operations.loading.places import Ids
from timetabling.queries.names import Directory, Name
from timetabling.queries.snapshots import State, plain

__all__ = ["store_closures", "store_term", "stored_term", "term_state"]


def stored_term(merger: Merger, campus: Campus) -> Term | None:
    if campus.is_copy:
        return None
    dates = campus.calendar.first_date, campus.calendar.last_date
    return merger.identity.find_term(campus.term, *map(str, dates))


def term_state(campus: Campus, ids: Ids) -> State:
    calendar = campus.calendar
    absent = Classroom.objects.filter(source__isnull=False).exclude(pk__in=ids.rooms.values())
    left_out = [ids.rooms[name] for name, room in campus.rooms.items() if room.is_left_out]
    return {
        "first_date": plain(calendar.first_date),
        "last_date": plain(calendar.last_date),
        "rooms_left_out": sorted({*left_out, *absent.values_list("pk", flat=True)}),
        "holidays": sorted(map(list, campus.holiday_names.items())),
        "substitute_days": sorted(
            [plain(day), follows] for day, follows in calendar.substitute_days.items()
        ),
        "periods": [
            [name, plain(clock(each.start)), plain(clock(each.end)), each.shift, each.days]
            for name, each in campus.periods.items()
        ],
    }


def store_term(merger: Merger, campus: Campus, ids: Ids) -> tuple[Term, bool]:
    """Also says whether the dates of its lessons may have changed."""
    directory = Directory.of(Term)
    term = stored_term(merger, campus) or Term(name=campus.term)
    said = term_state(campus, ids)
    unsaid = (campus.silent_on & PARTS[Term].keys()) | (
        {"rooms_left_out"} if campus.is_partial else set()
    )
    if campus.is_partial and any(room.is_left_out for room in campus.rooms.values()):
        cause = _("Only central staff's files of a whole campus leave rooms out of a term.")
        merger.identity.notes.append(Remark("", None, "left_out", cause))
    unsaid |= {key for key in said if f"term.{key}" in campus.silent_on}
    said = {key: value for key, value in said.items() if key not in unsaid}
    changed = merger.merge(Term, [(term, said)], PARTS[Term]).get(term.pk, set())
    merger.identity.remember(directory, {Name("", campus.term): term.pk})
    return term, bool(changed - {"rooms_left_out", "periods"})
