"""Joining and splitting."""

from itertools import pairwise

from tests.model import series
from tests.model.rooms import GO_WITHOUT, settle
from tests.model.series import change
from tests.model.single_dates import make_ups
from tests.model.term import SEATS, WEEKS, Own, Refused


def first_week(term, lessons, date):
    """That of the date, unless one of these lessons has its meeting of that week earlier."""
    since, alone = term.since(date), term.copy()
    week = int(since // 168)
    for lesson in lessons:  # Its own time counts, though it be away that week.
        alone.enrolments += (("anybody", lesson),)
        for each in WEEKS:
            alone["path", "anybody", lesson, each] = (lesson,)
    held = (each for each in term.begun.values() if each.room)
    known = [*held, *(m for lesson in lessons for m in alone.planned(lesson))]
    return week + any(m.lesson in lessons and m.key[0] == week and m.start < since for m in known)


def _weeks_of(term, lesson):
    away = (weeks for fact, weeks in term.facts.items() if fact[:2] == ("away", lesson))
    return term.own_weeks(lesson).difference(*away)


def edit_span(term, lesson, weeks, until):
    before = term.copy()
    term["weeks", lesson], term["until", lesson] = weeks, until
    settle(term, before)
    follow_weeks(term, lesson)


def move_series(term, lesson, **move):
    series.move_series(term, lesson, **move)
    if move["day"] is not None:
        follow_weeks(term, lesson)


def import_time(term, lesson, day, hours):
    series.import_time(term, lesson, day, hours)
    follow_weeks(term, lesson)


def follow_weeks(term, lesson):
    """A join holds only in the weeks that both lessons have."""
    before, homes, weeks = term.copy(), {}, term.own_weeks(lesson)
    for group, home, host in reversed(_journeys(term, lesson)):
        start = first_week(term, (host,), None)
        paths = _paths(term, group, home, host, start)
        _cut(term, group, home, host, start, {fact for fact in paths if fact[3] not in weeks})
    for host in dict.fromkeys(stay[2] for stay in _stays(term) if stay[1] == lesson):
        _end_idle_stays(term, host, lesson, first_week(term, (host,), None))
    for group, home, host in (stay for stay in _stays(term) if stay[2] == lesson):
        start = first_week(term, (host, home), None)
        paths = _paths(term, group, home, host, start)
        if lost := {fact for fact in paths if fact[3] not in weeks and term[fact][-1] == host}:
            homes[home] = min(homes.get(home, WEEKS.stop), *(fact[3] for fact in lost))
            _cut(term, group, home, host, start, lost)
    for home, start in homes.items():
        _end_idle_stays(term, lesson, home, start)
    for home, start in homes.items():
        _resume(term, before, home, start, had_a_room=False)
    settle(term, before, default=GO_WITHOUT)


def _end_idle_stays(term, host, home, start):
    """A guest's guests with no week at its host leave when its own classes have."""
    staying = [group for group, came in term.members(host).items() if came == home]
    if all(term.members(home).get(group) != home for group in staying):
        for group in (each for each in staying if not _paths(term, each, home, host, start)):
            _go(term, host, group, home, first_week(term, (host, home), None))


def _stays(term):
    """Each class that is or will be a guest, with the lesson that it comes from and its host."""
    ahead = (f for f in term.facts if f[0] == "member" and f[3] >= term.today // 7)
    return list(dict.fromkeys((f[1], term[f], f[2]) for f in ahead if term[f] != f[2]))


def _journeys(term, lesson):
    """The stays in place of this lesson, then those in place of their hosts, and so on."""
    stays = _stays(term)
    found = [stay for stay in stays if stay[1] == lesson]
    for group, _home, host in found:
        found += [stay for stay in stays if stay[:2] == (group, host) and stay not in found]
    return found


def _paths(term, group, home, host, start):
    theirs = [each for each in term.enrolments if each[0] == group]
    paths = [("path", *each, week) for each in theirs for week in range(start, WEEKS.stop)]
    return {fact for fact in paths if (home, host) in pairwise(term[fact])}


def _cut(term, group, home, host, start, lost):
    left = _paths(term, group, home, host, start) - lost
    if lost and not left:
        _go(term, host, group, home, start)
        return
    for fact in lost:
        term[fact] = term[fact][: term[fact].index(host)]
    if lost and term["away", home, host]:
        term["away", home, host] = frozenset(fact[3] for fact in left)


def _take_a_free_room(term, before, lesson, week, default=None):
    """Any of the rooms that would do is as good as another. Returns whether there is one."""
    live = term.live(lesson, 7 * week)
    meetings = [m for m in live if not (m.room and term.own(m).by_hand)] or live
    trial = term.copy()
    settle(trial, before, default=GO_WITHOUT)
    others = [each for each in trial.holdings().values() if each[:2] != (lesson, "lesson")]
    free = [
        room
        for room in SEATS
        if all(term.seats(m.classes, room) for m in meetings)
        if not any(
            held.room == room and held.start < m.end and m.start < held.end
            for held in others
            for m in meetings
        )
    ]
    if free and meetings:
        room = max(free, key=[term.product_chose.get(each.id) for each in meetings].count)
        otherwise = change(term, lesson, 7 * week, room)
        settle(term, before, otherwise, *filter(None, [default]))
    return bool(free and meetings)


def _splits_to_come(term, start):
    """Each is a class, the lesson that it leaves after that week, and the one that it goes to."""
    return [fact[1:] for fact, week in term.facts.items() if fact[0] == "leaves" and week > start]


def _require_none_held(term, lessons, start):
    if any(m.room and m.lesson in lessons and m.key[0] >= start for m in term.begun.values()):
        raise Refused("a later week's meeting has been held")


def _note_leaving(term, group, lesson, home, start):
    if start > WEEKS[0] and term["member", group, lesson, start - 1]:
        term["leaves", group, lesson, home] = start
    elif (term["leaves", group, lesson, home] or start) > start:
        term["leaves", group, lesson, home] = None


def join(term, host, guest, since):
    before, start = term.copy(), first_week(term, (host, guest), since)
    guests, weeks = term.members(guest), _weeks_of(term, host) & _weeks_of(term, guest)
    if guests.keys() & term.members(host).keys():
        raise Refused("a class cannot be joined with itself")
    for group, left, to in _splits_to_come(term, start):
        if left == guest or to in (host, guest) or (left == host and group in guests):
            raise Refused("a split has to come first")
    _require_none_held(term, (host, guest), start)
    if not any(m.key[0] >= start and m.key[0] in weeks for m in term.ahead(host)):
        raise Refused("they have no week in common")
    term["away", guest, host] = frozenset(weeks)
    for week in range(start, WEEKS.stop):
        for group in term.members(guest, week):
            term["member", group, host, week] = guest
        for each in term.present(guest, week) if week in weeks else ():
            term["path", *each, week] += (host,)

    def cramped():
        joint = [m for m in term.live(host) if m.room and m.classes & guests.keys()]
        return [each for each in joint if not term.seats(each.classes, each.room)]

    if any(not term.own(each).by_hand for each in cramped()):
        _take_a_free_room(term, before, host, start)
    extras = make_ups(term, host, 7 * start, None).values()
    if cramped() or not all(term.seats(term.classes_at(host, b.start), b.room) for b in extras):
        raise Refused("no free room seats them all")


def split(term, lesson, group, since):
    before, members = term.copy(), term.members(lesson)
    if group not in members or len(members) < 2:
        raise Refused("that class does not share this lesson")
    is_last = [each for each, home in members.items() if home == lesson] == [group]
    leaving = [each for each in members if each != group] if is_last else [group]
    parted = {lesson, *(members[each] for each in leaving)}
    start = first_week(term, parted, since)
    waiting = _splits_to_come(term, start)
    if any(each in (group, *leaving) and left in parted for each, left, _to in waiting):
        raise Refused("another split has to come first")
    _require_none_held(term, parted, start)
    homes = _part(term, lesson, group, start, name_of_copy(term))
    for meeting in before.ahead(lesson):
        for home in homes if meeting.is_cancelled and meeting.key[0] >= start else ():
            if meeting.classes & term.members(home).keys():
                own = term["own", home, meeting.key] or Own()
                causes = () if own.is_cancelled else before.own(meeting).made_way[-1:]
                ways = [(event, own.room, own.by_hand) for event, *_place in causes]
                term["own", home, meeting.key] = own._replace(
                    is_cancelled=True, lacks_room=False, made_way=(*own.made_way * len(ways), *ways)
                )
    had_a_room = any(each.room for each in before.planned(lesson))
    for home in homes:
        _resume(term, before, home, start, had_a_room)
    settle(term, before, default=GO_WITHOUT)


def _part(term, lesson, group, start, spare_name):
    """Until the class has a lesson to itself. Returns those that classes have gone to."""
    members = term.members(lesson)
    if [each for each, home in members.items() if home == lesson] == [group]:
        guests = [each for each in members if each != group]
        return list(dict.fromkeys(_go(term, lesson, each, members[each], start) for each in guests))
    home = members[group] if members[group] != lesson else _copy(term, lesson, spare_name)
    _go(term, lesson, group, home, start)
    is_alone = len(term.members(home)) == 1
    return [home, *(() if is_alone else _part(term, home, group, start, spare_name))]


def _go(term, lesson, group, home, start):
    _note_leaving(term, group, lesson, home, start)
    for other in term.lessons:
        if other != lesson and term.members(other).get(group) == lesson:
            _note_leaving(term, group, other, lesson, start)
    for week in range(start, WEEKS.stop):
        if term["member", group, lesson, week] == lesson:
            term["member", group, home, week] = home
        term["member", group, lesson, week] = None
        for other in term.lessons:
            if term["member", group, other, week] == lesson:
                term["member", group, other, week] = home
                term["away", home, other] = term["away", lesson, other]
        for each in (each for each in term.enrolments if each[0] == group):
            path = (home if step == lesson else step for step in term["path", *each, week])
            term["path", *each, week] = tuple(dict.fromkeys(path))
    if home not in term.members(lesson).values():
        term["away", home, lesson] = None
    return home


def name_of_copy(term):
    return f"copy{len(term.history)}"


def _copy(term, lesson, name):
    """At the same times, with no room."""
    term.lessons += (name,)
    for fact, value in list(term.facts.items()):
        if fact[0] in ("day", "hours", "weeks", "until") and fact[1] == lesson:
            term[fact[0], name, *fact[2:]] = value
        elif fact[:2] == ("own", lesson):
            term["own", name, fact[2]] = Own(hours=value.hours, date=value.date)
    return name


def _resume(term, before, lesson, week, had_a_room):
    """It has its old room if that is free, else one that is, else none."""
    following = [m for m in term.live(lesson, 7 * week) if not term.own(m).room]
    trial = term.copy()
    settle(trial, before, default=GO_WITHOUT)
    kept = {each.id: each.room for each in trial.live(lesson)}
    is_homeless = any(
        kept[each.id] != each.room or (had_a_room and not term["room", lesson, each.date])
        for each in following
    )
    if is_homeless:
        _take_a_free_room(term, before, lesson, week, GO_WITHOUT)
