import math
import signal
import threading
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.management.base import CommandError

from allocation.limits import LARGEST_SEED, LONGEST_RUN_SECONDS, MOST_ITERATIONS
from allocation.solver.catalogue import DEFAULT_METHOD, MEASURES, METHODS, ORDERS, parse_order
from allocation.solver.control import Control


def seconds(text: str) -> float:
    if not 0 < float(text) <= LONGEST_RUN_SECONDS:
        raise ArgumentTypeError(f"must be above 0 and at most {LONGEST_RUN_SECONDS}")
    return float(text)


def seed(text: str) -> int:
    if not 0 <= int(text) <= LARGEST_SEED:
        raise ArgumentTypeError(f"must be from 0 to {LARGEST_SEED}")
    return int(text)


def iterations(text: str) -> int:
    if not 1 <= int(text) <= MOST_ITERATIONS:
        raise ArgumentTypeError(f"must be from 1 to {MOST_ITERATIONS}")
    return int(text)


def order(text: str) -> tuple[str, ...]:
    try:
        return parse_order(text)
    except ValueError as error:
        choices = f"{' or '.join(ORDERS)}, or some of {','.join(MEASURES)}"
        raise ArgumentTypeError(f"must be {choices}") from error


def add_limit_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--seconds", type=seconds, help="stop at this time limit")
    parser.add_argument("--seed", type=seed, default=0, help="for methods that use chance")
    parser.add_argument(
        "--iterations", type=iterations, help="moves of local search; with --seed, repeats a run"
    )


def add_solver_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--method", choices=list(METHODS), help=f"default: {DEFAULT_METHOD}")
    add_limit_arguments(parser)
    parser.add_argument(
        "--order",
        type=order,
        default=(),
        help=f"for exact: {', '.join(ORDERS)}, or a list of measures",
    )


def method_of(options: dict[str, Any]) -> str:
    method: str = options["method"] or ("exact" if options["order"] else DEFAULT_METHOD)
    if options["order"] and method != "exact":
        raise CommandError("--order goes with --method exact.")
    return method


@contextmanager
def interruptible(options: dict[str, Any]) -> Iterator[Control]:
    """The first Ctrl-C ends the search and keeps its best so far. A second ends the command."""
    stop = threading.Event()

    def on_interrupt(*_arguments: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    is_main = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGINT, on_interrupt) if is_main else None
    try:
        yield Control(
            seed=options["seed"],
            seconds=options["seconds"] or math.inf,
            is_cancelled=stop.is_set,
            iterations=options["iterations"],
            order=options.get("order", ()),
        )
    finally:
        if is_main:
            signal.signal(signal.SIGINT, previous)
