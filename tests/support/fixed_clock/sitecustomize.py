"""On PYTHONPATH, this sets the clock of each Python process that a test starts."""

import os
import time

import time_machine

time_machine.travel(time.time() + float(os.environ["ENSALA_TEST_CLOCK_SHIFT"])).start()
time.time()  # It only ticks once it has been read, and would lag by as long as that took.
