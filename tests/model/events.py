"""Events and closures, what they displace, and putting it back."""

from tests.model.rooms import lapse, settle
from tests.model.term import LESSONS, SEATS, Booking, Refused, in_the_way


def displaced_by(term, kind, room, start, end):
    """What would have to make way, and what cannot."""
    held = term.holdings()
    clashes = in_the_way(Booking("", kind, room, start, end), held)
    yields = (*LESSONS, "event") if kind == "closure" else LESSONS
    movable = [key for key in clashes if held[key].kind in yields and held[key].start >= term.now]
    movable.sort(key=lambda key: held[key].start)
    return movable, [held[key] for key in clashes if key not in movable]


def book(term, name, kind, room, start, end, ways):
    """`ways` has a room, "cancel" or "evict" for each thing in the way, in order of time."""
    movable, fixed = displaced_by(term, kind, room, start, end)
    if end <= term.now or (fixed and kind == "event"):
        raise Refused("that time has passed, or is taken")
    before, meetings = term.copy(), {each.id: each for each in term.ahead()}
    for key, way in zip(movable, ways, strict=True):
        if key in meetings:
            own = term.own(meetings[key])
            changes = {"cancel": {"is_cancelled": True}, "evict": {"lacks_room": True}}
            term.amend(
                meetings[key],
                made_way=(*own.made_way, (name, own.room, own.by_hand)),
                **changes.get(way, {"room": way, "by_hand": False}),
            )
            if way in SEATS and way == term["room", key[0], meetings[key].date]:
                term.amend(meetings[key], room=None)
                if not own.hours:  # It is back in its series, with nothing to remember.
                    term["own", *key] = None
        else:
            old = term["booking", key]
            term["booking", key] = old._replace(
                room=None if way in ("cancel", "evict") else way,
                made_way=(*old.made_way, (name, old.room)),
            )
    _fit_around(term, Booking(name, kind, room, start, end), fixed)
    settle(term, before)


def _fit_around(term, wanted, fixed):
    start, end = wanted.start, wanted.end
    for each in [*sorted(fixed, key=lambda each: each.start), Booking("", "lesson", "", end, end)]:
        if each.start > start:
            term.book(wanted._replace(start=start, end=each.start))
        shared = wanted._replace(start=max(start, each.start), end=min(end, each.end))
        if each.kind not in LESSONS and each.holder != wanted.holder and shared.end > term.now:
            term.serial += 1
            term["standby", term.serial] = shared
        start = max(start, each.end)


def _standbys(term):
    found = ((fact, each) for fact, each in term.facts.items() if fact[0] == "standby")
    return [(fact, each) for fact, each in found if each.end > term.now]


def take_over(term):
    """The earliest closure is first."""
    for fact, each in sorted(_standbys(term), key=lambda pair: (int(pair[1].holder[1:]), pair[0])):
        wish, held = each._replace(start=max(each.start, term.now)), term.bookings()
        held = [held[key] for key in in_the_way(wish, held)]
        if (
            sum(min(b.end, wish.end) - max(b.start, wish.start) for b in held)
            < wish.end - wish.start
        ):
            term[fact] = None
            _fit_around(term, wish, held)


def bookings_of(term, name):
    found = term.bookings().items()
    return {n: b for n, b in found if b.holder == name and b.room and b.end > term.now}


def cancel_event(term, name, puts_back):
    standbys = [fact for fact, each in _standbys(term) if each.holder == name]
    if not ((bookings := bookings_of(term, name)) or standbys):
        raise Refused("it has no booking left")
    for fact in standbys:
        term[fact] = None
    for number, each in bookings.items():
        term["booking", number] = each._replace(end=term.now) if each.start < term.now else None
    take_over(term)
    if puts_back:
        _put_back(term, name)


def shorten_event(term, name, start, end, puts_back):
    """Its booking that starts at `start` gets an earlier end."""
    if end <= term.now:
        raise Refused("that time has passed")
    for number, each in bookings_of(term, name).items():
        if each.start == start:
            term["booking", number] = each._replace(end=end, made_way=())
    take_over(term)
    if puts_back:
        _put_back(term, name)


def put_back(term, name):
    if not _put_back(term, name):
        raise Refused("nothing can return")


def _returns(term, name):
    """The fact that each displaced thing would have, if it went back."""
    for each in term.ahead():
        own = term.own(each)
        for depth, (event, room, by_hand) in enumerate(own.made_way):
            if event == name:
                home = own._replace(room=room, by_hand=by_hand, made_way=own.made_way[:depth])
                yield ("own", *each.id), home._replace(lacks_room=False, is_cancelled=False)
    for number, each in term.bookings().items():
        for depth, (event, room) in enumerate(each.made_way):
            if event == name and each.start >= term.now:
                yield ("booking", number), each._replace(room=room, made_way=each.made_way[:depth])


def _put_back(term, name):
    return _put_back_what_meets(term, name) + _put_back_what_does_not(term, name)


def _put_back_what_does_not(term, name):
    """So that it is in its place if it comes to meet again."""
    before, count = term.copy(), 0
    for fact, own in before.facts.items():
        if fact[0] != "own" or any(each.key == fact[2] for each in before.planned(fact[1])):
            continue
        lesson, week = fact[1], fact[2][0]
        date = 7 * week + term["day", lesson, week] if own.date is None else own.date
        start, end = (24 * date + hour for hour in own.hours or term["hours", lesson, date])
        for depth, (event, room, by_hand) in enumerate(own.made_way):
            place = Booking("", "lesson", room or term["room", lesson, date], start, end)
            ours = {n: each for n, each in term.bookings().items() if each.holder == name}
            if event == name and start >= term.now and not in_the_way(place, ours):
                home = own._replace(room=room, by_hand=by_hand, made_way=own.made_way[:depth])
                term[fact] = home._replace(lacks_room=False, is_cancelled=False)
                lapse(term, *fact[1:])
                count += 1
    return count


def _put_back_what_meets(term, name):
    count = 0
    for fact, value in list(_returns(term, name)):
        trial = term.copy()
        trial[fact] = value
        if fact[0] == "own":
            lapse(trial, *fact[1:])
            if trial.holdings().get(fact[1:]) in (None, term.holdings().get(fact[1:])):
                continue  # It has no room to go back to, or is there.
        try:
            settle(trial, term)
        except Refused:
            continue
        term.become(trial)
        count += 1
    return count and count + _put_back_what_meets(term, name)
