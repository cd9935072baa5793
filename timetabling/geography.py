import math
from dataclasses import dataclass

_EARTH_RADIUS_METRES = 6_371_000


@dataclass(frozen=True, slots=True)
class Position:
    """On a campus plan in metres, on the globe in degrees, both, or unknown."""

    x: float | None = None
    y: float | None = None
    latitude: float | None = None
    longitude: float | None = None

    def metres_to(self, other: "Position") -> float:
        """In a straight line; zero when the two cannot be compared."""
        if (here := self._on_plan()) and (there := other._on_plan()):
            return math.dist(here, there)
        if (start := self._in_space()) and (end := other._in_space()):
            return math.dist(start, end)
        return 0.0

    def offset_to(self, other: "Position") -> tuple[float, float]:
        """Metres east and north, from degrees. Good over the breadth of a city."""
        north = math.radians((other.latitude or 0) - (self.latitude or 0))
        east = math.radians((other.longitude or 0) - (self.longitude or 0))
        east *= math.cos(math.radians(self.latitude or 0))
        return _EARTH_RADIUS_METRES * east, _EARTH_RADIUS_METRES * north

    def _on_plan(self) -> tuple[float, float] | None:
        return None if self.x is None or self.y is None else (self.x, self.y)

    def _in_space(self) -> tuple[float, float, float] | None:
        if self.latitude is None or self.longitude is None:
            return None
        north, east = math.radians(self.latitude), math.radians(self.longitude)
        ring = _EARTH_RADIUS_METRES * math.cos(north)
        return ring * math.cos(east), ring * math.sin(east), _EARTH_RADIUS_METRES * math.sin(north)
