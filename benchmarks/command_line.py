"""How long `bci --help` takes, beside a Python of the same environment that does nothing."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from figure import amount, report

REPEATS = 21
# The ROS wheels restart Python once, and set this so that its children skip that. A user's shell does not have it.
RESTARTED = "_ROS_WHEELS_BOOTSTRAP_COMPLETE"


def elapsed_s(*command: str | Path) -> float:
    environment = {name: value for name, value in os.environ.items() if name not in (RESTARTED, "PYTHONPATH")}
    began_s = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, env=environment, check=True)
    return time.perf_counter() - began_s


def main() -> None:
    bci = Path(sys.executable).with_name("bci")
    turns = [(elapsed_s(bci, "--help"), elapsed_s(sys.executable, "-c", "pass")) for _ in range(REPEATS)]
    ours_s, bare_s = map(median, zip(*turns, strict=True))
    report("bci --help, median", ours_s, "s", signal="none", at_most=0.3, peer=f"bare Python {amount(bare_s, 's')}")


if __name__ == "__main__":
    main()
