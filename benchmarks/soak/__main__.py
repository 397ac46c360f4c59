"""`make soak`: runs the long soak, prints its figures, and fails if one misses its target."""

import argparse
import json
import os
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

from bci_core.start import ONE_THREAD
from support.isolation import isolate_network

MOST_MINUTES = 240  # each sample's number must fit a recording


def main() -> int:
    parser = argparse.ArgumentParser(prog="soak", description=__doc__)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if not 5 <= arguments.minutes <= MOST_MINUTES:
        parser.error(f"--minutes must be from 5 to {MOST_MINUTES}.")
    folder = Path(tempfile.mkdtemp(prefix="bci-soak-"))
    print(f"The graph's output, its recordings and the log stay in {folder}.", file=sys.stderr)
    os.environ.update(ONE_THREAD, XDG_DATA_HOME=str(folder / "data"))
    isolate_network()

    from soak.course import soak  # only now: NumPy and LSL read the environment as they are loaded
    from soak.log import Log
    from soak.summary import summarise

    log = Log()
    try:
        began_s = soak(folder, arguments.seed, 60 * arguments.minutes, log)
    finally:
        kept = vars(log) | {"faults": [asdict(fault) for fault in log.faults]}
        (folder / "log.json").write_text(json.dumps(kept, default=lambda array: array.tolist()), encoding="utf-8")
    return 0 if summarise(log, folder, began_s, 60 * arguments.minutes) else 1


if __name__ == "__main__":
    sys.exit(main())
