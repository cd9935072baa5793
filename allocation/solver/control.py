import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field


def _ignore(share: float) -> None:
    pass


@dataclass
class Control:
    """How a caller steers a method: its seed, its limit, its progress and a way to cancel."""

    seed: int = 0
    seconds: float = math.inf
    on_progress: Callable[[float], None] = _ignore
    """Called with the share of the work that is done."""
    is_cancelled: Callable[[], bool] = bool
    started: float = field(default_factory=time.monotonic)

    @property
    def seconds_left(self) -> float:
        return self.seconds - (time.monotonic() - self.started)

    def should_stop(self) -> bool:
        return self.seconds_left <= 0 or self.is_cancelled()
