from collections import defaultdict
from collections.abc import Hashable, Iterable

import numpy as np

from allocation.solver.arrays import Flags, Floats, ints
from allocation.solver.inputs import Inputs, Places, Preferences


class RoomTable:
    """Answers a question about every room at once."""

    def __init__(self, inputs: Inputs) -> None:
        self.index = {room.name: number for number, room in enumerate(inputs.rooms)}
        self.capacity = ints([room.capacity for room in inputs.rooms])
        self.everywhere = np.ones(len(inputs.rooms), dtype=bool)
        self._inputs = inputs
        self._tagged: dict[tuple[str, Hashable], list[int]] = defaultdict(list)
        self._metres: dict[str, Floats] = {}
        for number, room in enumerate(inputs.rooms):
            for kind, values in (
                ("room", [room.name]),
                ("building", [room.building]),
                ("feature", room.features),
                ("unit", room.open_to),
            ):
                for value in values:
                    self._tagged[kind, value].append(number)

    def __len__(self) -> int:
        return len(self.capacity)

    def with_any(self, kind: str, values: Iterable[Hashable]) -> Flags:
        flags = ~self.everywhere
        flags[[room for value in values for room in self._tagged.get((kind, value), ())]] = True
        return flags

    def within(self, places: Places) -> Flags:
        return self.with_any("room", places.rooms) | self.with_any("building", places.buildings)

    def metres_from(self, building: str) -> Floats:
        if building not in self._metres:
            between = self._inputs.metres
            self._metres[building] = np.array(
                [between.get((building, room.building), 0.0) for room in self._inputs.rooms]
            )
        return self._metres[building]

    def scores(self, preferences: Preferences) -> Floats:
        scores = np.zeros(len(self))
        # Rooms come second, because a room's score overrides its building's.
        for kind, listed in (("building", preferences.buildings), ("room", preferences.rooms)):
            for name, score in listed:
                scores[self._tagged.get((kind, name), [])] = score
        return scores
