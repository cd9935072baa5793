"""Whatever is done to a term, in whatever order, the product agrees with `tests.model`.

ENSALA_MODEL_STEPS and ENSALA_MODEL_SEED ask for another run. With `-s` it shows its progress.
"""

import os
import subprocess
import sys
from collections import Counter
from itertools import count
from time import monotonic

import hypothesis
from hypothesis.stateful import run_state_machine_as_test

from tests.support.modelled.campus import OPENING, as_moment
from tests.support.modelled.comparison import STEPS, shortened
from tests.support.modelled.machine import TermMachine
from tests.support.modelled.product import install
from tests.support.processes import ROOT

WANTED = int(os.environ.get("ENSALA_MODEL_STEPS", "250"))
SEED = int(os.environ.get("ENSALA_MODEL_SEED", "0"))
BATCH = hypothesis.settings(
    max_examples=max(1, min(WANTED, 3000) // 100),
    stateful_step_count=45,
    phases=[hypothesis.Phase.generate],
    suppress_health_check=list(hypothesis.HealthCheck),
    report_multiple_bugs=False,
)


def test_reservations_search_feeds_and_the_export_agree_with_the_model(
    transactional_db, clock, tmp_path
):
    clock.move_to(as_moment(OPENING - 1))
    install(tmp_path)
    tried, succeeded, began, latest = Counter(), Counter(), monotonic(), []
    failures = []

    def new_machine():
        latest[:] = [TermMachine(clock, tmp_path, seed, tried, succeeded)]
        return latest[0]

    for seed in count(SEED):
        try:
            run_state_machine_as_test(hypothesis.seed(seed)(new_machine), settings=BATCH)
        except Exception as error:  # A long run goes on, to find the others too.
            steps = shortened(clock, tmp_path, latest[0].both.steps)
            print(f"Seed {seed} fails with {error!r}, and in short:\n{steps}")
            failures.append(error)
        each = 1000 * (monotonic() - began) / tried.total()
        print(f"Seed {seed}: {tried.total()} steps so far, {each:.0f} ms each", flush=True)
        is_varied = all(succeeded[name] for name in STEPS)
        if tried.total() >= WANTED + 600 * (not (is_varied or failures)):
            break
    for name in STEPS:
        print(f"{name}: {succeeded[name]} of {tried[name]} changed something")
    if failures:
        raise ExceptionGroup("The product and the model differ", failures)
    assert [name for name in STEPS if not succeeded[name]] == []
    assert succeeded.total() > tried.total() / 2


def test_the_model_imports_nothing_of_the_product():
    modules = ", ".join(f"tests.model.{path.stem}" for path in ROOT.glob("tests/model/[a-z]*.py"))
    script = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "tests.model.term" in loaded
    assert not {"accounts", "allocation", "timetabling", "django"} & set(loaded)
