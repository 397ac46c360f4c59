"""How soon the arm's graph is up, what it costs, and the delay from a sample's stamp to its command.

The peer is a chain of two bare rclpy relays, as many hops as from the source to `bci/command`, on chunks of the same
size and pace. The signal is the virtual forearm's, at 1 kHz.
"""

import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import rclpy
from bci_interfaces import msg

from bci_acquisition.files.bdf_writer import write_recording
from bci_acquisition.ros.publisher import CHUNK_S
from bci_bringup.virtual.body import perform
from bci_bringup.virtual.forearm import Forearm
from bci_core.ros import messages, qos
from bci_core.stream import Chunk
from bci_decoders.decoder import Cue
from bci_decoders.registry import decoder_kind
from support.isolation import isolate_network
from support.probe import Probe
from support.tools import Running, bci, wait_until

SECONDS = 30.0
RATE_HZ = 1000.0


def watch_delays(probe: Probe, kind: type, topic: str) -> list[float]:
    delays_s: list[float] = []
    probe.node.create_subscription(
        kind, topic, lambda m: delays_s.append(time.time() - messages.from_stamp(m.header.stamp)), qos.EVENTS
    )
    return delays_s


def show(title: str, delays_s: list[float]) -> None:
    median, high = 1000 * np.percentile(delays_s, [50, 99])
    print(f"{title}: median {median:.1f} ms, 99th percentile {high:.1f} ms, of {len(delays_s)}")


def measure_graph(probe: Probe, folder: Path) -> None:
    kind = decoder_kind("gesture")
    write_recording(folder / "train.bdf", perform(Forearm(0, RATE_HZ), kind.cues("quick", kind.settings())))
    cues = [Cue(label, 1.5, 0.5) for label in ("wrist_extension", "wrist_flexion") * round(SECONDS / 2)]
    write_recording(folder / "test.bdf", perform(Forearm(1, RATE_HZ), cues))
    bci("train", "gesture", folder / "train.bdf", "--profile", folder / "me").check_returncode()

    delays_s, began_s = watch_delays(probe, msg.Command, "bci/command"), time.monotonic()
    with Running(["launch", "arm", "replay:=test.bdf", "profile:=me", "enabled:=true", "port:=0"], folder) as graph:
        wait_until(lambda: delays_s and all(probe.says(f"/{name}") for name in graph.nodes()), "the graph", 60)
        print(f"Every node up and the first command given: {time.monotonic() - began_s:.1f} s")
        nodes = list(graph.nodes().values())
        time.sleep(1)
        delays_s.clear()
        before_s = cpu_s(nodes)
        time.sleep(SECONDS)
        memory_mb = sum(node.memory_full_info().pss for node in nodes) / 2**20
        print(f"{len(nodes)} nodes: {(cpu_s(nodes) - before_s) / SECONDS:.0%} of one core, {memory_mb:.0f} MB (PSS)")
        show("Last sample to bci/command", list(delays_s))


def cpu_s(processes: list[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def relay(hop: int) -> None:
    rclpy.init()
    node = rclpy.create_node(f"relay_{hop}")
    publisher = node.create_publisher(msg.Samples, f"hop_{hop + 1}", qos.SIGNAL)
    node.create_subscription(msg.Samples, f"hop_{hop}", publisher.publish, qos.SIGNAL)
    rclpy.spin(node)


def measure_relays(probe: Probe) -> None:
    relays = [multiprocessing.get_context("spawn").Process(target=relay, args=(hop,)) for hop in (0, 1)]
    for process in relays:
        process.start()
    try:
        delays_s = watch_delays(probe, msg.Samples, "hop_2")
        publisher = probe.publisher(msg.Samples, "hop_0", qos.SIGNAL)
        time.sleep(2)
        for _ in range(round(SECONDS / 2 / CHUNK_S)):
            publisher.publish(
                messages.chunk_to_message(Chunk(np.zeros((round(CHUNK_S * RATE_HZ), 10)), 0, time.time()))
            )
            time.sleep(CHUNK_S)
        show("Two bare relays, from the moment of sending", list(delays_s))
    finally:
        for process in relays:
            process.kill()


if __name__ == "__main__":
    isolate_network()
    with Probe() as probe, tempfile.TemporaryDirectory() as scratch:
        measure_graph(probe, Path(scratch))
        measure_relays(probe)
