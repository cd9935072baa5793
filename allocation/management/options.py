from argparse import ArgumentParser, ArgumentTypeError

from allocation.limits import LARGEST_SEED, LONGEST_RUN_SECONDS
from allocation.solver.catalogue import DEFAULT_METHOD, METHODS


def seconds(text: str) -> float:
    if not 0 < float(text) <= LONGEST_RUN_SECONDS:
        raise ArgumentTypeError(f"must be above 0 and at most {LONGEST_RUN_SECONDS}")
    return float(text)


def seed(text: str) -> int:
    if not 0 <= int(text) <= LARGEST_SEED:
        raise ArgumentTypeError(f"must be from 0 to {LARGEST_SEED}")
    return int(text)


def add_solver_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--method", choices=list(METHODS), default=DEFAULT_METHOD, help="default: %(default)s"
    )
    parser.add_argument("--seconds", type=seconds, help="stop at this time limit")
    parser.add_argument("--seed", type=seed, default=0, help="for methods that use chance")
