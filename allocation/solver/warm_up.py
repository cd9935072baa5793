"""Compiles the searches ahead of their first use: python -m allocation.solver.warm_up"""

from allocation.solver.control import Control
from allocation.solver.search.annealing import compile_search
from allocation.solver.times.search import compile_time_search

if __name__ == "__main__":
    compile_search(Control())
    compile_time_search(Control())
