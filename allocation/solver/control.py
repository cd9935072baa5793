import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace


def _ignore(share: float) -> None:
    pass


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class Control:
    """How a caller steers a method: its seed, its limits, its progress and a way to cancel."""

    seed: int = 0
    seconds: float = math.inf
    """With neither this nor `iterations`, `solve` gives the method its usual limit."""
    on_progress: Callable[[float], None] = _ignore
    """Called with the share of the work that is done."""
    is_cancelled: Callable[[], bool] = bool
    started: float = field(default_factory=time.monotonic)
    iterations: int | None = None
    """Moves of local search. Without a time limit, these and the seed fix the result."""
    order: tuple[str, ...] = ()
    """For `exact`: the measures, the most important first."""

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def seconds_left(self) -> float:
        return self.seconds - self.elapsed

    @property
    def share_used(self) -> float:
        return min(1.0, self.elapsed / self.seconds) if self.seconds > 0 else 1.0

    def should_stop(self) -> bool:
        return self.seconds_left <= 0 or self.is_cancelled()

    def unhurried(self) -> "Control":
        """For a step that no time limit may cut short. It can still be cancelled."""
        return replace(self, seconds=math.inf)

    def part(self, share: float) -> "Control":
        """For a step that may take this share of the time that is left."""
        now, left = time.monotonic(), max(0.0, self.seconds_left)

        def report(done: float) -> None:
            self.on_progress(self.share_used)

        return replace(self, started=now, seconds=left * share, on_progress=report)
