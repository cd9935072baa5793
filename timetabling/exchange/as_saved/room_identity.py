"""Which known room a building and a name mean. One name may stand in several buildings."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from django.utils.translation import gettext as _

from timetabling.exchange.as_saved.questions import OTHER_BUILDING, Answers, NeedsAnswers, Question
from timetabling.exchange.campus.tables import Row
from timetabling.exchange.words import folded

Place = tuple[str, str]
"""A building, or nothing, and a room, as a sheet has them."""


def _key(*parts: str) -> str:
    return re.sub(r"\W", "", folded("".join(parts)))


class KnownRooms:
    """A room may have several rows, with other names for itself or its building."""

    def __init__(self, rooms: Iterable[Row], answers: Answers | None = None) -> None:
        """With no `answers`, nothing is asked."""
        self._answers = answers
        self._names: dict[str, set[str]] = defaultdict(set)
        self.buildings_of: dict[str, dict[str, str]] = {}
        """By room, the names of its building under their keys. The first is the present one."""
        for room in rooms:
            name, building = room.cells.get("room", ""), room.cells.get("building", "")
            for alias in (_key(name), _key(building, name), _key(name.removeprefix(building))):
                self._names[alias].add(name)
            self.buildings_of.setdefault(name, {}).setdefault(_key(building), building)

    def of_lessons(self, places: Mapping[Place, Row]) -> dict[Place, str]:
        """Each place comes with a row for its notes. Raises NeedsAnswers."""
        found = {}
        for building, name in places:
            rooms = self._names.get(_key(building, name)) or {
                each for each in self._names.get(_key(name), ()) if not building
            }
            if len(rooms) == 1:
                (found[building, name],) = rooms
        return found | self._by_name_alone(places, found)

    def of_a_list(self, places: Mapping[Place, Row]) -> dict[Place, str]:
        """Only the very name will do, since a list may have rooms that are spelled much alike."""
        found = {}
        for building, name in places:
            if _key(building) in self.buildings_of.get(name, ()):
                found[building, name] = name
            elif building and (qualified := f"{building} {name}") in self.buildings_of:
                found[building, name] = qualified
        return found | self._by_name_alone(places, found)

    def _by_name_alone(
        self, places: Mapping[Place, Row], found: Mapping[Place, str]
    ) -> dict[Place, str]:
        """A known name in another building is that room if the building only has another name."""
        taken = {name for (building, _name), name in found.items() if building}
        namesakes = [
            place
            for place in places
            if place not in found and place[1] in self.buildings_of and place[1] not in taken
        ]
        homes = {name: next(iter(some.values())) for name, some in self.buildings_of.items()}
        known = {key for some in self.buildings_of.values() for key in some}
        sizes = Counter(building for building, _name in places)
        alike = Counter((building, homes[name]) for building, name in namesakes)
        rivals = Counter(name for building, name in namesakes if building)
        same = {}
        for building, name in namesakes:
            row, home = places[building, name], homes[name]
            names = {"room": name, "home": home, "building": building}
            if not (building and home):
                same[building, name] = name
                continue
            is_new, count = _key(building) not in known, alike[building, home]
            if self._answers is None:
                is_the_same = is_new and rivals[name] == 1
            elif is_new and count > max(1, sizes[building] / 2):
                is_the_same = True
            else:
                is_the_same = rivals[name] == 1 and self._ask(names)
            if is_the_same:
                same[building, name] = name
                row.notice("", _("%(room)s of %(building)s is taken for that of %(home)s.") % names)
        return same

    def _ask(self, names: dict[str, str]) -> bool:
        choices = {"other": _("another room"), "same": _("the same room")}
        if (answer := (self._answers or {}).get(OTHER_BUILDING)) not in choices:
            text = _("%(room)s is stored in %(home)s, and the files have it in %(building)s.")
            raise NeedsAnswers([Question(OTHER_BUILDING, text % names, choices)])
        return answer == "same"
