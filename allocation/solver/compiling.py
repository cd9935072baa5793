"""numba, set up once: compiled code is kept on disk, and releases the interpreter's lock."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Chance = NDArray[np.uint64]
"""The one-element state of a random generator."""

_EXPONENTIALS = -np.log((np.arange(4096) + 0.5) / 4096)
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    """For a kernel that is given all its arrays, and so need not count references to them."""
    try:
        kernel: Function = numba.njit(cache=True, _nrt=False, **_OPTIONS)(function)
    except RuntimeError:  # There is no folder in which to keep it.
        kernel = numba.njit(_nrt=False, **_OPTIONS)(function)
    return kernel


def inlined(function: Function) -> Function:
    """For a kernel's helper, which is kept as a part of it."""
    helper: Function = numba.njit(_nrt=False, forceinline=True, **_OPTIONS)(function)
    return helper


def chance_from(*seeds: int) -> Chance:
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64) | np.uint64(1)


@inlined
def _next_bits(chance: Chance) -> np.uint64:
    """32 bits, by Vigna's xorshift64*."""
    state: np.uint64 = chance[0]
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    chance[0] = state
    return (state * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(32)


@inlined
def below(chance: Chance, limit: int) -> Any:
    return np.int64((_next_bits(chance) * np.uint64(limit)) >> np.uint64(32))


@inlined
def accepts(chance: Chance, loss: float, temperature: float) -> bool:
    """Metropolis's rule."""
    if loss <= 0:
        return True
    if loss >= 20 * temperature:
        return False
    return bool(_next_bits(chance) < 2.0**32 * np.exp(-loss / temperature))


@inlined
def tolerance(chance: Chance, temperature: float) -> Any:
    """The greatest loss that Metropolis's rule accepts this time."""
    return temperature * _EXPONENTIALS[below(chance, len(_EXPONENTIALS))]


def _population_count(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.int64), generate


bit_count: Callable[[Any], int] = numba.extending.intrinsic(_population_count)
"""One machine instruction. For compiled code only."""
