from dataclasses import dataclass, field
from typing import Any

from allocation.solver.arrays import Ints
from allocation.solver.goals import TOLERANCE


@dataclass(frozen=True)
class Proof:
    """No result that does as well on the earlier goals can do better on this one than `bound`."""

    goal: str
    value: float
    bound: float

    @property
    def gap(self) -> float:
        return max(0.0, self.bound - self.value)

    @property
    def is_optimal(self) -> bool:
        return self.gap <= 100 * TOLERANCE

    def summary(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        return {
            "goal": self.goal,
            "value": self.value,
            "gap": float(self.gap),
            "is_optimal": bool(self.is_optimal),
        }


@dataclass
class Outcome:
    """What a method returns."""

    assignment: Ints
    proofs: list[Proof] = field(default_factory=list)
    figures: dict[str, float] = field(default_factory=dict)
    """Whatever its paper reports that the scorer does not."""
    is_cut_short: bool = False
    """It was cancelled before it had placed as much as the Hungarian method does."""
