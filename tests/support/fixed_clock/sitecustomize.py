"""On PYTHONPATH, this sets the clock of each Python process that a test starts."""

import os
import time

import time_machine

time_machine.travel(time.time() + float(os.environ["ENSALA_TEST_CLOCK_SHIFT"])).start()
