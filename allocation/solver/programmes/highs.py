"""The one place that talks to HiGHS.

On a large model it can overrun its time limit many times over, and cannot be interrupted while it
does. So large models are solved in a process of their own, which is this file run as a script.
"""

import math
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

_LARGE = 4000
"""Variables."""
_SECONDS_OF_GRACE = 0.6
_WITH_A_BOUND = (
    highspy.HighsModelStatus.kOptimal,
    highspy.HighsModelStatus.kTimeLimit,
    highspy.HighsModelStatus.kInterrupt,
)

Answer = tuple[Any, float]
"""The variables' values or None, and the bound, which is minus infinity if nothing is feasible."""


def solve(
    model: tuple[Any, ...], start: Any, options: dict[str, Any], seconds_left: Callable[[], float]
) -> Answer:
    """`model` holds the arguments of HiGHS's passModel."""
    if model[0] < _LARGE:
        return _solve_here(model, start, options, lambda: seconds_left() <= 0)
    answers: list[bytes] = []
    command = [sys.executable, "-P", __file__]
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        assert process.stdin
        assert process.stdout
        output = process.stdout
        reader = threading.Thread(target=lambda: answers.append(output.read()))
        reader.start()
        try:
            pickle.dump((model, start, options), process.stdin)
            process.stdin.flush()
            while reader.is_alive() and seconds_left() > -_SECONDS_OF_GRACE:
                reader.join(0.05)
            is_finished = not reader.is_alive()
        finally:
            process.kill()
            reader.join()
    answer: Answer = pickle.loads(answers[0]) if is_finished and answers[0] else (None, math.inf)
    return answer


def _solve_here(
    model: tuple[Any, ...], start: Any, options: dict[str, Any], should_stop: Callable[[], bool]
) -> Answer:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in ({"output_flag": False, "threads": 1, "mip_rel_gap": 0.0} | options).items():
        highs.setOptionValue(name, value)
    highs.passModel(*model)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.cbMipInterrupt += lambda event: event.interrupt(should_stop())
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None, -math.inf
    info = highs.getInfo()
    is_found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    # After a failure the bound reads zero, which would pass for a proof.
    has_bound = highs.getModelStatus() in _WITH_A_BOUND and math.isfinite(info.mip_dual_bound)
    bound = info.mip_dual_bound if has_bound else math.inf
    return np.array(highs.getSolution().col_value) if is_found else None, bound


def _serve() -> None:
    def leave_with_the_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(1)

    model, start, options = pickle.load(sys.stdin.buffer)
    threading.Thread(target=leave_with_the_parent, daemon=True).start()
    sys.stdout.buffer.write(pickle.dumps(_solve_here(model, start, options, bool)))
    sys.stdout.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
