"""Compiles the searches now, so that no run has to. Usage: python -m allocation.solver.warm_up"""

from concurrent.futures import ProcessPoolExecutor

from allocation.solver.control import Control
from allocation.solver.search.annealing import compile_search
from allocation.solver.times.search import compile_time_search

if __name__ == "__main__":
    with ProcessPoolExecutor(1) as pool:
        other = pool.submit(compile_time_search, Control())
        compile_search(Control())
        other.result()
