from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int32]

UNPLACED = -1
"""In an assignment, which holds the index of each lesson's room."""


def ints(values: Any) -> Ints:
    return np.asarray(values, dtype=np.int32)


@dataclass(frozen=True)
class Lists:
    """Lists of integers packed end to end, as in a compressed sparse row matrix."""

    starts: Ints
    items: Ints

    @classmethod
    def of(cls, lists: Sequence[Any]) -> "Lists":
        starts = np.cumsum([0, *map(len, lists)])
        return cls(ints(starts), np.concatenate([ints([]), *map(ints, lists)]))

    @classmethod
    def linking(cls, count: int, pairs: Sequence[tuple[int, int]]) -> "Lists":
        """For each of `count` values, those with which it is paired, in ascending order."""
        one_way = ints(pairs).reshape(-1, 2)
        owners, items = np.unique(np.vstack([one_way, one_way[:, ::-1]]), axis=0).T
        return cls(ints(np.searchsorted(owners, np.arange(count + 1))), ints(items).copy())

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: int) -> Ints:
        return self.items[self.starts[index] : self.starts[index + 1]]

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def owners(self) -> Ints:
        """For each item, the list that it is in."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.sizes)

    def gather(self, indexes: Ints) -> tuple[Ints, Ints]:
        """For each item of these lists: its list's place in `indexes`, and its own in `items`."""
        sizes = self.starts[indexes + 1] - self.starts[indexes]
        places = np.repeat(np.arange(len(indexes), dtype=np.int32), sizes)
        offsets = self.starts[indexes] - (np.cumsum(sizes) - sizes)
        return places, ints(np.arange(len(places)) + offsets[places])

    def transposed(self, count: int) -> "Lists":
        """For each of `count` values, the lists that hold it."""
        starts = np.concatenate([[0], np.cumsum(np.bincount(self.items, minlength=count))])
        return Lists(ints(starts), self.owners[np.argsort(self.items, kind="stable")])


def connected_groups(count: int, members: Ints, links: NDArray[Any]) -> list[Ints]:
    """Split 0 to `count` into groups, where members with an equal link belong together."""
    if not count:
        return []
    hubs = count + np.unique(links, return_inverse=True)[1]
    size = int(hubs.max(initial=count)) + 1
    graph = csr_array((np.ones(len(members), dtype=bool), (members, hubs)), shape=(size, size))
    labels = connected_components(graph, directed=False)[1][:count]
    order = ints(np.argsort(labels, kind="stable"))
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
