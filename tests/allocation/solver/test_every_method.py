import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from allocation.solver.catalogue import METHODS
from allocation.solver.problem import Problem
from allocation.solver.scorer import offenders
from allocation.solver.solve import solve
from tests.support.problems import honours_pins, is_valid, small_problems


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=60)
@given(inputs=small_problems())
def test_no_hard_rule_is_broken_and_every_lesson_left_out_has_a_reason(method, inputs):
    result = solve(inputs, method)
    assert is_valid(inputs, result.rooms)
    assert honours_pins(inputs, result.rooms)
    assert set(result.reasons) == {index for index, name in enumerate(result.rooms) if not name}
    assert "unfinished" not in {reason.code for reason in result.reasons.values()}


@given(small_problems(), st.randoms())
def test_the_scorer_objects_to_every_invalid_assignment(inputs, chance):
    assignment = np.array(
        [chance.randrange(-1, len(inputs.rooms)) for _ in inputs.lessons], "int32"
    )
    names = [inputs.rooms[index].name if index >= 0 else "" for index in assignment]
    assert offenders(Problem(inputs), assignment) or is_valid(inputs, names)
