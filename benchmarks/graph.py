"""How soon the `full` graph is up, and what it costs while the virtual operator works the arm."""

import os
import tempfile
import time
from pathlib import Path

import psutil
from bci_interfaces import msg
from diagnostic_msgs.msg import DiagnosticArray

from figure import report
from support.isolation import isolate_network
from support.taps import Taps
from support.tools import Running, wait_until

SECONDS = 30
WORDS = ["launch", "full", "enabled:=true", "port:=0"]
DECODERS = {"gesture", "imagery", "clench"}


def wait_until_up(graph: Running, taps: Taps) -> None:
    """Until every node has reported, the arm is ready, and every decoder is decoding."""
    take, said = taps.tap(DiagnosticArray, "/diagnostics"), {}
    take_intents, intents = taps.tap(msg.Intent, "bci/intent"), []

    def is_up() -> bool:
        time.sleep(0.04)
        said.update({status.name[1:]: status.message for _, array in take() for status in array.status})
        intents.extend(take_intents())
        decoding = intents and all(said.get(name) == "decoding" for name in DECODERS)
        return bool(decoding and said.get("supervisor") == "The arm is ready." and said.keys() >= graph.nodes().keys())

    wait_until(is_up, "the graph", 60)


def time_start(graph: Running, began_s: float) -> float:
    with Taps() as taps:
        wait_until_up(graph, taps)
        return time.monotonic() - began_s


def cpu_s(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


def measure_cost(graph: Running) -> None:
    processes = graph.nodes() | {"launcher": psutil.Process(graph.process.pid)}
    before_s = {name: cpu_s(process) for name, process in processes.items()}
    time.sleep(SECONDS)
    cores = {name: (cpu_s(process) - before_s[name]) / SECONDS for name, process in processes.items()}
    memory = {name: process.memory_full_info() for name, process in processes.items()}
    for name in processes:
        print(f"{name:>14} {cores[name]:6.1%} {memory[name].pss / 1e6:5.0f} MB")
    what = f"The full graph's {len(processes)} processes"
    report(f"{what}: processor", sum(cores.values()), "cores", signal="simulated", at_most=1)
    report(f"{what}: memory (PSS)", sum(m.pss for m in memory.values()) / 1e9, "GB", signal="simulated", at_most=1.2)


def main() -> None:
    isolate_network()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(XDG_CACHE_HOME=f"{scratch}/cache", XDG_DATA_HOME=f"{scratch}/data")
        for start in ("the first time, when the virtual operator calibrates", "every later time"):
            began_s = time.monotonic()
            with Running(WORDS, Path(scratch)) as graph:
                report(f"The full graph is up, {start}", time_start(graph, began_s), "s", signal="simulated", at_most=8)
                if start == "every later time":
                    measure_cost(graph)


if __name__ == "__main__":
    main()
