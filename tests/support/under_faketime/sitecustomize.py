"""libfaketime 0.9.10 breaks the system call behind `time.sleep`, so Python sleeps by another while it is loaded."""

import select
import time

time.sleep = lambda seconds: select.select([], [], [], seconds)
