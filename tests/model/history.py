"""Publishing, and taking changes back."""

from tests.model.events import take_over
from tests.model.joining import first_week
from tests.model.rooms import GO_WITHOUT, REFUSE, lapse, settle
from tests.model.series import require_no_reshuffle, start_of_change
from tests.model.single_dates import make_ups
from tests.model.term import Own, Refused

_SERIES = ("day", "hours", "room")
_CALENDAR = ("first", "last", "holiday", "follows")
_OWN_PARTS = (("room", "by_hand", "lacks_room", "is_cancelled", "made_way"), ("hours", "date"))


def difference(before, term):
    facts = before.facts.keys() | term.facts.keys()
    return {f: (before[f], term[f]) for f in facts if before[f] != term[f]}


def _from(start, facts):
    return {f: value for f, value in facts.items() if f[2] * (7 if f[0] == "day" else 1) >= start}


def _take_back_series(term, before, lesson, changes, is_strict):
    olds = {f: old for f, (old, _new) in changes.items() if f[0] in _SERIES and f[1] == lesson}
    start = start_of_change(before, lesson, None, lambda start: _from(start, olds))
    for fact, old in _from(start, olds).items():
        is_over = fact[2] < (term.today // 7 if fact[0] == "day" else term.today)
        if is_strict and not is_over and term[fact] != changes[fact][1]:
            raise Refused(f"{fact} has been changed again")
        term[fact] = old


def _take_back_date(term, before, fact, old, new, is_strict):
    def meeting(world, own):
        trial = world.copy()
        trial[fact] = own
        return next((each for each in trial.planned(fact[1]) if each.key == fact[2]), None)

    def facts(own):
        each = meeting(before, own)
        return each and (each.is_cancelled or each[3:6])

    present = before[fact] or Own()
    as_left = back = present._replace(made_way=())
    for names in _OWN_PARTS:
        seen = {*names} - {"by_hand", "made_way"}
        if present == new or any(getattr(old, name) != getattr(new, name) for name in seen):
            back = back._replace(**{name: getattr(old, name) for name in names})
            as_left = as_left._replace(**{name: getattr(new, name) for name in names})
    outcomes = filter(None, (meeting(term, back), meeting(before, present)))
    if fact[1:] in term.begun or any(each.start < term.now for each in outcomes):
        return
    if facts(as_left) == facts(present):
        term[fact] = back
    elif is_strict:
        raise Refused(f"{fact} has been changed again")


def _take_back_booking(term, fact, old, new):
    """What has begun stays, but an event gets back, or gives up, the time that is to come."""
    if all(each.start >= term.now for each in (old, new) if each and each.room):
        term[fact] = old
    elif (old or new).kind != "make-up":
        is_under_way = new and new.room and new.start < term.now < new.end
        if is_under_way and old and old[:4] == new[:4]:
            term[fact] = old._replace(end=max(old.end, term.now))
            return
        if new and new.end > term.now:
            term[fact] = new._replace(end=term.now) if is_under_way else None
        if old and old.room and old.end > term.now:
            term.book(old._replace(start=max(old.start, term.now), made_way=()))


def _take_back(term, changes, *, is_strict):
    before = term.copy()
    week = first_week(term, _in_company(changes), None)
    for fact, (old, new) in changes.items():
        if fact[0] in (*_SERIES, "own") or (fact[0] in ("path", "member") and fact[3] < week):
            continue
        if term[fact] != new:
            raise Refused(f"{fact} has been changed again")
        if fact[0] == "booking":
            _take_back_booking(term, fact, old, new)
        else:
            term[fact] = old
    for lesson in {fact[1] for fact in changes if fact[0] in _SERIES}:
        _take_back_series(term, before, lesson, changes, is_strict)
    for fact, (old, new) in changes.items():
        if fact[0] == "own":
            _take_back_date(term, before, fact, old or Own(), new or Own(), is_strict)


def _in_company(changes):
    """The lessons that classes came to, or left."""
    found = ((fact[2], *values) for fact, values in changes.items() if fact[0] == "member")
    return {lesson for each in found for lesson in each if lesson}


def _require_same_company(term, number):
    lessons, standing = _in_company(term.history[number]), set()
    for later in range(number + 1, len(term.history)):
        if lessons & _in_company(term.history[later]):
            standing ^= {term.undoes[later] if term.undoes.get(later) in standing else later}
    if standing:
        raise Refused("they have been joined or split since")


def _require_untouched(term, lesson, number):
    as_left = {f: old for each in term.history[:number:-1] for f, (old, _new) in each.items()}
    if make_ups(term, lesson, None, None) or any(
        term[fact] != value for fact, value in as_left.items() if fact[1:2] == (lesson,)
    ):
        raise Refused("the lesson that it made has been changed since")


def undo(term, number):
    before, changes = term.copy(), term.history[number]
    if number in term.undoes.values():
        raise Refused("it has been undone already")
    _require_same_company(term, number)
    copies = {
        fact[2]
        for fact, values in changes.items()
        if fact[0] == "member" and values == (None, fact[2]) and fact[2].startswith("copy")
    }
    for lesson in copies:
        _require_untouched(term, lesson, number)
    ours = {f: v for f, v in changes.items() if f[0] == "away" or not copies & {*f[1:2]}}
    calendar = {fact: values for fact, values in changes.items() if fact[0] in _CALENDAR}
    _take_back(term, calendar or ours, is_strict=True)
    if calendar:
        require_no_reshuffle(term, before)
    take_over(term)
    settle(term, before, default=GO_WITHOUT if calendar else REFUSE)
    if not difference(before, term):
        raise Refused("it is all in the past")
    term.undoes = term.undoes | {len(term.history): number}


def _give_rooms(term, lesson, rooms, keeps_rooms):
    """Returns what each meeting does if it cannot have its room."""
    live, main_room = term.live(lesson), term.main_room(lesson)

    def room_at(time):
        return rooms.get(time, rooms[None])

    keeps_rooms = keeps_rooms or len({each.classes for each in live}) > 1
    unfit = {each.room for each in live if each.room and not term.seats(each.classes, each.room)}
    staying = [
        each
        for each in live
        if each.room not in (None, main_room)
        if term.own(each).room or (keeps_rooms and each.room not in unfit)
    ]
    housed, doubled = [], []
    for each in sorted(live, key=lambda each: (not each.room, each.start, each.end)):
        overlaps = any(other.start < each.end and each.start < other.end for other in housed)
        (doubled if overlaps else housed).append(each)
    moving = {
        each: rooms.get(("apart", each.key), room_at(term.time_of(each)))
        for each in live
        if each not in (*staying, *doubled)
    }
    if all(each.room == room for each, room in moving.items()):
        return {}
    extras = make_ups(term, lesson, None, None).values()
    had = {(term.time_of(each), each.room) for each in moving}
    # Where the run found nothing better, it leaves a lesson in its room on the dates that it has.
    otherwise = {
        each.id: GO_WITHOUT
        for each, room in moving.items()
        if not each.room
        if (term.time_of(each), room) in had
        or room == term["room", lesson, each.date]
        or any(b.start < each.end and each.start < b.end for b in extras)
    }

    def room_of_stretch(time, dates):
        within = [each for each in moving if each.date in dates]
        given = {moving[each] for each in within}
        is_apart = len(given) == 1 and all(("apart", each.key) in rooms for each in within)
        return given.pop() if is_apart else room_at(time)

    facts = {
        ("room", lesson, date): room_of_stretch(values[:2], dates)
        for values, dates in term.stretches(lesson)
        if not any(each.date in dates and not term.own(each).room for each in staying)
        for date in dates
    }
    start = start_of_change(term, lesson, None, lambda start: _from(start, facts))
    for fact, room in _from(start, facts).items():
        term[fact] = room
    for each, room in moving.items():
        lacks_room = not room and bool(term["room", lesson, each.date])
        term.amend(each, room=room, lacks_room=lacks_room)
    for each in (each for each in doubled if term["room", lesson, each.date]):
        term.amend(each, lacks_room=True)
    for each in live:
        lapse(term, *each.id)
    return otherwise


def publish(term, keeps_rooms, rooms):
    """`rooms` is the run's choice, by lesson and time, meeting or None. It must be free and fit."""
    before, otherwise = term.copy(), {}
    for lesson, by_time in rooms.items():
        otherwise |= _give_rooms(term, lesson, by_time, keeps_rooms)
    settle(term, before, otherwise)
    term.publications += ((len(term.history), difference(before, term)),)


def roll_back(term):
    before = term.copy()
    *earlier, (number, changes) = term.publications
    term.publications = tuple(earlier)
    later = [each for n, each in enumerate(term.history) if n > number and n not in term.by_runs]
    by_hand = {fact[1] for each in later for fact in each if fact[0] == "room"}
    term.by_runs += (number, len(term.history))
    _take_back(term, {f: v for f, v in changes.items() if f[1] not in by_hand}, is_strict=False)
    settle(term, before, default=GO_WITHOUT, may_stay=True)
