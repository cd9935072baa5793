"""Changing single dates, and adding make-up lessons."""

from tests.model.rooms import GO_WITHOUT, lapse, settle
from tests.model.series import rooms_to_swap
from tests.model.term import Booking, Own, Refused


def make_ups(term, lesson, first, last):
    return {
        number: each
        for number, each in term.bookings().items()
        if each.holder == lesson and each.room and each.start >= term.since(first)
        if last is None or each.start // 24 <= last
    }


def _move(term, lesson, first, last, room=None, day=None, hours=None, to_date=None):
    """One that has no room, and is given none, tries for its own at the new time."""
    meetings, otherwise = term.live(lesson, first, last), {}
    if to_date is not None and len(meetings) > 1:
        raise Refused("only a single date can go to another")
    if not meetings:
        raise Refused("it does not meet then")
    for each in meetings:
        own = term.own(each)
        date = each.date if day is None else each.date // 7 * 7 + day
        date = date if to_date is None else to_date
        if 24 * date + (hours or each.hours)[0] < term.now:
            raise Refused("that time has passed")
        if (date, hours or each.hours, room or each.room) == (each.date, each.hours, each.room):
            continue
        term["own", *each.id] = Own(
            room=room or each.room or own.room,
            by_hand=bool(room) or own.by_hand,
            hours=hours or each.hours,
            date=own.date if date == each.date else date,
        )
        lapse(term, *each.id)
        if each.id not in (meeting.id for meeting in term.planned(lesson)):
            raise Refused("it would no longer meet")
        if not (room or each.room):
            otherwise[each.id] = GO_WITHOUT
    return otherwise


def move_dates(term, lesson, first, last, room, day, hours, to_date):
    before = term.copy()
    settle(term, before, _move(term, lesson, first, last, room, day, hours, to_date))


def swap_dates(term, one, other, first, last):
    before = term.copy()
    for lesson, room in rooms_to_swap(term, one, other, first, last).items():
        _move(term, lesson, first, last, room)
    settle(term, before)


def cancel(term, lesson, first, last):
    meetings, extras = term.live(lesson, first, last), make_ups(term, lesson, first, last)
    if not (meetings or extras):
        raise Refused("it does not meet then")
    for each in meetings:
        term.amend(each, is_cancelled=True, lacks_room=False, made_way=())
    for number in extras:
        term["booking", number] = None


def restore(term, lesson, first, last):
    before = term.copy()
    changed = [each for each in term.ahead(lesson, first, last) if term.own(each) != Own()]
    if not changed:
        raise Refused("nothing differs then")
    for each in changed:
        term["own", *each.id] = None
    ours = {each.id for each in changed}
    others = {key: held for key, held in before.holdings().items() if key not in ours}
    back = {each.id: each for each in term.planned(lesson)}
    for each in changed:
        if not (usual := back.get(each.id)):
            continue
        has_passed = usual.start < term.now
        is_taken = any(
            held.room == usual.room and held.start < usual.end and usual.start < held.end
            for held in others.values()
        )
        own = before.own(each)
        if (has_passed or is_taken) and own.is_cancelled and (own.room or own.hours):
            term["own", *each.id] = own._replace(is_cancelled=False, made_way=())
        elif has_passed:
            raise Refused("that time has passed")
    settle(term, before)


def make_up(term, lesson, room, start, end):
    if start < term.now:
        raise Refused("that time has passed")
    before = term.copy()
    term.book(Booking(lesson, "make-up", room, start, end))
    settle(term, before)
