"""Once the facts have changed: who gets the room that they now ask for."""

from tests.model.term import LESSONS, Own, Refused, in_the_way

REFUSE, GO_WITHOUT = "refuse", "go without"
"""What a meeting does if its room is taken or too small. The third way is another `Own` to try."""


def staying(term, meeting):
    """The way that keeps it in the room that it has."""
    return term.own(meeting)._replace(room=meeting.room) if meeting.room else GO_WITHOUT


def settle(term, before, otherwise=None, default=REFUSE, *, may_stay=False):
    """`otherwise` has the way of each meeting, by id. Staying comes after everybody's try."""
    had, held = before.holdings(), term.holdings()
    meetings = {each.id: each for each in term.ahead()}
    asking = [key for key in held if held[key][:5] != had.get(key, ())[:5]]
    asking = {key: held.pop(key) for key in asking}
    ways = {
        key: (otherwise or {}).get(key, default) if key in meetings else REFUSE for key in asking
    }

    def take(key, wanted):
        classes = meetings[key].classes if key in meetings else term.classes_at(*wanted[::3])
        is_there = key in had and had[key].room == wanted.room
        others = {other: each for other, each in held.items() if other != key}
        if (is_there or term.seats(classes, wanted.room)) and not in_the_way(wanted, others):
            held[key] = wanted
        return held.get(key) == wanted

    for key in (key for key in asking if ways[key] == REFUSE):
        if not take(key, asking[key]):
            raise Refused(f"{asking[key]} cannot have its room")
    for key in (key for key in asking if isinstance(ways[key], Own)):
        take(key, asking[key]._replace(room=ways[key].room))
    # Of two that could do without and want one room, either may have it.
    yielding = [key for key in asking if ways[key] != REFUSE]
    yielding.sort(key=lambda key: term.product_chose.get(key) != asking[key].room)
    refused = [key for key in yielding if not take(key, asking[key])]
    roomless = {key[0] for key in refused if key not in held}
    for key in refused:
        tried = term.own(meetings[key])
        own = ways[key] if key in held else tried._replace(lacks_room=True)
        if may_stay and key in had and had[key][3:5] == asking[key][3:5] and take(key, had[key]):
            own = tried._replace(room=had[key].room, by_hand=False)
        if event := _event_in_the_way(asking[key], held):
            own = own._replace(made_way=(*tried.made_way, (event, tried.room, tried.by_hand)))
        term["own", *key] = own
    if default == GO_WITHOUT:
        _give_up_unused_rooms(term, before, roomless)


def _event_in_the_way(wanted, held):
    others = sorted((held[key] for key in in_the_way(wanted, held)), key=lambda each: each.start)
    return next((each.holder for each in others if each.kind not in LESSONS), None)


def _give_up_unused_rooms(term, before, lessons):
    """A new stretch that has its room on no date has none."""
    for lesson in lessons:
        known = [(values, dates[0]) for values, dates in before.stretches(lesson)]
        for values, dates in term.stretches(lesson):
            following = [m for m in term.live(lesson) if m.date in dates and not term.own(m).room]
            if (values, dates[0]) in known or not following or any(m.room for m in following):
                continue
            for date in dates:
                term["room", lesson, date] = None
            for each in following:
                term.amend(each, lacks_room=False, made_way=())


def lapse(term, lesson, key):
    """A departure lapses in whatever it has come to share with its stretch."""
    if not (own := term["own", lesson, key]):
        return
    day = term["day", lesson, key[0]]
    usual = term.usual_dates(lesson, key[0]).get(key)
    is_open = usual is not None and term.is_within(lesson, usual) and not term["holiday", usual]
    if own.date == usual and is_open and term["follows", usual] in (None, day):
        own = own._replace(date=None)
    date = next(each for each in (own.date, usual, 7 * key[0] + day) if each is not None)
    if own.date is None and own.hours == term["hours", lesson, date]:
        own = own._replace(hours=None)
    if own.room in (None, term["room", lesson, date]):
        own = own._replace(room=None, by_hand=False)
        if not (own.lacks_room or own.is_cancelled):
            own = own._replace(made_way=())
    term["own", lesson, key] = own
