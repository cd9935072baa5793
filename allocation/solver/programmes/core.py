"""The lessons that are caught in a shortage. A programme over them alone bounds the whole."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from allocation.solver.arrays import UNPLACED, Ints, ints
from allocation.solver.problem import Problem


def contested(problem: Problem, lessons: Ints, assignment: Ints) -> Ints:
    """Those that some largest matching leaves out, at a moment when not all can have a room."""
    moments, candidates = problem.slots.moments_of, problem.candidates
    lessons = lessons[candidates.sizes[lessons] > 0]
    places, links = moments.gather(problem.slot_of[lessons])
    present, when = lessons[places], moments.items[links]
    found = [ints([])]
    for moment in np.unique(when[assignment[present] == UNPLACED]).tolist():
        crowd = present[when == moment]
        rows, entries = candidates.gather(crowd)
        shape = (len(crowd), len(problem.rooms))
        graph = csr_array(
            (np.ones(len(rows), dtype=bool), (rows, candidates.items[entries])), shape
        )
        holder = maximum_bipartite_matching(graph, perm_type="row")
        is_reached = ~np.isin(np.arange(len(crowd)), holder)
        while not is_reached[holders := holder[candidates.items[entries[is_reached[rows]]]]].all():
            is_reached[holders] = True
        found.append(crowd[is_reached])
    return np.unique(np.concatenate(found))
