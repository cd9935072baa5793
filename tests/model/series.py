"""Changing a series from a date on, and changing the calendar."""

from itertools import product

from tests.model.rooms import GO_WITHOUT, lapse, settle, staying
from tests.model.term import DATES, WEEKS, Refused, most_common


def series_facts(lesson, start, day=None, hours=None, **room):
    """With `room=None`, it has none from then on."""
    dates = [date for date in DATES if date >= start]
    facts = {("day", lesson, date // 7): day for date in dates if day is not None}
    facts |= {("hours", lesson, date): hours for date in dates if hours}
    return facts | {("room", lesson, date): room["room"] for date in dates if room}


def start_of_change(term, lesson, first, facts_from):
    """It alters no meeting that starts before its date, or before now."""
    since = term.since(first)
    date = int(since // 24)
    week = date // 7

    def behind(start=None):
        trial = term.copy()
        for fact, value in facts_from(start).items() if start is not None else ():
            trial[fact] = value
        return [m[:2] + m[3:6] for m in trial.planned(lesson) if m.start < since]

    day = facts_from(7 * week).get(("day", lesson, week), term["day", lesson, week])
    if day == term["day", lesson, week]:
        start, later = date, date + 1
    else:
        start, later = 7 * week, 7 * week + 7
        held = term.begun.get((lesson, (week, 0)))
        if (7 * week + day < date and term["first"] < later) or (held and held.room):
            return later
    if behind(start) != behind():
        return later
    return DATES[0] if since == term.now and not (behind() or behind(DATES[0])) else start


def _until_the_next_change(term, lesson, facts, edge):
    def is_before_it(thing, _lesson, place):
        places = range(edge // 7 if thing == "day" else edge, place + 1)
        return len({term[thing, lesson, each] for each in places}) <= 1

    return {fact: value for fact, value in facts.items() if is_before_it(*fact)}


def change(term, lesson, first, room=None, day=None, hours=None, *, keeps_later=False):
    """Sets the facts. Returns what each meeting does if it cannot have its room."""
    before, since = term.copy(), term.since(first)

    def facts_from(start):
        facts = series_facts(lesson, start, day, hours, **({"room": room} if room else {}))
        if not keeps_later:
            return facts
        dates = (each.date for each in before.live(lesson, first) if each.date >= start)
        return _until_the_next_change(
            before, lesson, facts, next(dates, max(start, int(since // 24)))
        )

    start = start_of_change(term, lesson, first, facts_from)
    facts = facts_from(start)
    for fact, value in facts.items():
        term[fact] = value
    were, meetings = ({m.key: m for m in each.planned(lesson)} for each in (before, term))
    rehoused = [m for m in term.live(lesson, first) if ("room", lesson, m.date) in facts]
    all_by_hand = all(m.room and term.own(m).by_hand for m in rehoused)
    otherwise = {}
    for key in [fact[2] for fact in term.facts if fact[:2] == ("own", lesson)]:
        own, was, meeting = term["own", lesson, key], were.get(key), meetings.get(key)
        date = meeting.date if meeting else 7 * key[0] + term["day", lesson, key[0]]
        if date < start or (meeting and meeting.start < since):
            continue
        has_new_room = ("room", lesson, date) in facts
        has_new_time = meeting and not (was and was.start == meeting.start)
        if has_new_room and (all_by_hand or own.lacks_room or not own.by_hand):
            own = own._replace(room=None, by_hand=False)
        if own.lacks_room and (has_new_room or has_new_time):
            own, otherwise[lesson, key] = own._replace(lacks_room=False), GO_WITHOUT
        elif own.room:
            otherwise[lesson, key] = GO_WITHOUT
        elif has_new_room and own.hours and was:
            otherwise[lesson, key] = staying(before, was)
        term["own", lesson, key] = own
        lapse(term, lesson, key)
    return otherwise


def _moved(term, lesson, first, last):
    """The meetings that a new room would be for."""
    live = term.live(lesson, first, last)
    return [m for m in live if last is not None or not (m.room and term.own(m).by_hand)] or live


def _require_seats(term, lesson, first, room):
    meetings = _moved(term, lesson, first, None)
    if {each.room for each in meetings if each.room} == {room}:
        return  # A class that has outgrown its room is not put out of it.
    if not all(term.seats(each.classes, room) or each.room == room for each in meetings):
        raise Refused("the room is too small")


def move_series(term, lesson, first, room, day, hours, keeps_later, around):
    if not (concerned := term.live(lesson, first)):
        raise Refused("it does not meet then")
    if room:
        _require_seats(term, lesson, first, room)
    before = term.copy()
    otherwise = {each.id: staying(term, each) for each in concerned if around}
    otherwise |= change(term, lesson, first, room, day, hours, keeps_later=keeps_later)
    settle(term, before, otherwise)


def swap_series(term, one, other, first):
    before, otherwise = term.copy(), {}
    for lesson, room in rooms_to_swap(term, one, other, first, None).items():
        _require_seats(term, lesson, first, room)
        otherwise |= change(term, lesson, first, room)
    settle(term, before, otherwise)


def rooms_to_swap(term, one, other, first, last):
    """Each takes the room that the other has on most of those dates."""
    rooms = [
        most_common(each.room for each in _moved(term, lesson, first, last) if each.room)
        for lesson in (other, one)
    ]
    if None in rooms or rooms[0] == rooms[1]:
        raise Refused("there is nothing to swap")
    return {one: rooms[0], other: rooms[1]}


def _set_facts(term, facts, default=GO_WITHOUT):
    before = term.copy()
    for fact, value in facts.items():
        term[fact] = value
    require_no_reshuffle(term, before)
    settle(term, before, default=default)


def require_no_reshuffle(term, before):
    """Substitute meetings are numbered within their week."""
    for lesson, week in product(before.lessons, WEEKS):
        old, new = (
            {date: key for key, date in each.usual_dates(lesson, week).items() if key[1]}
            if each.has_week(lesson, week)
            else {}
            for each in (before, term)
        )
        moved = (date for date in old.keys() & new.keys() if old[date] != new[date])
        for key in (each[date] for date in moved for each in (old, new)):
            held = term.begun.get((lesson, key))
            if before["own", lesson, key] or (held and held.room):
                raise Refused("it would pass one substitute day's changes to another")


def holiday(term, date, is_one):
    _set_facts(term, {("holiday", date): is_one or None})


def substitute_day(term, date, follows):
    _set_facts(term, {("follows", date): follows})


def term_dates(term, first, last):
    _set_facts(term, {"first": first, "last": last})


def import_time(term, lesson, day, hours):
    """What is so now and on most dates is no news. What cannot have its room has none."""
    before, (old_day, old_hours) = term.copy(), term.filed[lesson]
    term.filed = term.filed | {lesson: (old_day if day is None else day, hours or old_hours)}
    dates = [*(each.date for each in term.ahead(lesson)), DATES[-1]]
    times = [(term["day", lesson, date // 7], term["hours", lesson, date]) for date in dates]
    if term.filed[lesson] == times[0] == term.main_time(lesson):
        return
    day = None if {day} == {each[0] for each in times} else day
    hours = None if {hours} == {each[1] for each in times} else hours
    if day is None and hours is None:
        return
    settle(term, before, change(term, lesson, None, None, day, hours), GO_WITHOUT)


def import_size(term, group, size):
    term["size", group] = size


def import_holiday(term, date, is_one):
    holiday(term, date, is_one)
