"""The order of events in a soak: the long one, and the short one that CI runs."""

import random
import sys
import time
from pathlib import Path

from soak.faults import BRIEFLY, decks, inject, wait_for_work
from soak.lab import NoRecovery, running_lab
from soak.log import Fault, Log

WARM_UP = 0.04  # this share of the time has no faults, at the start and again at the end
NO_KILLS = (0.35, 0.85)  # shares of the time: a new process would hide a leak
BETWEEN_S = (0.5, 8.0)


def soak_briefly(folder: Path, seed: int, log: Log) -> None:
    chance = random.Random(seed)
    with running_lab(folder, seed, log) as lab:
        for kind, target in BRIEFLY:
            inject(lab, Fault(kind, target, chance.uniform(0.7, 1.2)), chance)


def soak(folder: Path, seed: int, seconds: float, log: Log) -> float:
    """Gives the time at which it began."""
    chance = random.Random(seed)
    with running_lab(folder, seed, log) as lab:
        for task in ("speller", "emg"):
            lab.person.task = task
            wait_for_work(lab, "the first work")
        began_s = time.time()
        lab.wait(WARM_UP * seconds)
        for fault in decks(list(lab.graph.nodes()), chance):
            share = (time.time() - began_s) / seconds
            if share > 1 - WARM_UP:
                break
            if fault.kind == "kill" and NO_KILLS[0] - WARM_UP < share < NO_KILLS[1]:
                continue
            try:
                inject(lab, fault, chance)
            except NoRecovery as error:
                if lab.graph.process.poll() is not None:
                    raise
                log.stuck.append(f"{fault.kind} {fault.target}: {error}")
                print(log.stuck[-1], file=sys.stderr)
            print(f"{time.time() - began_s:6.0f} s  {fault.kind} {fault.target}", file=sys.stderr, flush=True)
            lab.person.task = chance.choices(("emg", "eeg", "speller"), (8, 1, 1))[0]
            lab.wait(chance.uniform(*BETWEEN_S) + (0 if lab.person.task == "emg" else 12))
        lab.person.task = "emg"
        lab.wait(began_s + seconds - time.time())
    return began_s
