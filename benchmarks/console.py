"""The console's three targets, in Chromium, on a made-up stream of 16 channels at 1 kHz and the simulated arm."""

import argparse
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np
import psutil
from bci_interfaces import msg
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from arm_control import graph as arm
from bci_bringup.launcher import Launcher
from bci_console import graph as console
from bci_core.graph import NodeSpec
from bci_core.ros import messages, qos, topics
from bci_core.stream import Chunk, StreamInfo
from bci_decoders.registry import decoder_kind
from support.browser import chromium, console_address
from support.isolation import isolate_network
from support.probe import Probe
from support.tools import wait_until

INFO = StreamInfo(1000.0, tuple(f"ch{number}" for number in range(1, 17)), "uV")
CHUNK_SAMPLES = 20
STOPS = 20

# The traces are cleared and drawn only when new samples have come, so each clearing is a frame with news in it.
WATCH_THE_PAGE = """
window.frameTimes = [];
const clear = CanvasRenderingContext2D.prototype.clearRect;
CanvasRenderingContext2D.prototype.clearRect = function (...area) {
    if (this.canvas.closest(".traces")) frameTimes.push(performance.now());
    clear.apply(this, area);
};
addEventListener("pointerdown", (event) => {
    window.clickedMs = Date.now() - (performance.now() - event.timeStamp);
}, true);
"""


@contextmanager
def streaming(probe: Probe) -> Iterator[None]:
    probe.publisher(msg.StreamInfo, topics.signal_info("emg"), qos.LATCHED, 0).publish(messages.info_to_message(INFO))
    publisher, done = probe.publisher(msg.Samples, topics.signal("emg"), qos.SIGNAL, 0), threading.Event()

    def publish() -> None:
        noise, started_s, first = np.random.default_rng(0), time.time(), 0
        while not done.wait(max(0.0, started_s + (first + CHUNK_SAMPLES) / INFO.rate_hz - time.time())):
            samples = 15 * noise.normal(size=(CHUNK_SAMPLES, len(INFO.channels)))
            publisher.publish(messages.chunk_to_message(Chunk(samples, first, started_s + first / INFO.rate_hz)))
            first += CHUNK_SAMPLES

    thread = threading.Thread(target=publish)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@contextmanager
def frozen_browser() -> Iterator[None]:
    """Every process of the Chromium that this script started, so that not even its network process reads."""
    processes = [child for child in psutil.Process().children(recursive=True) if "chrom" in child.name()]
    for process in processes:
        process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        for process in processes:
            process.send_signal(signal.SIGCONT)


def spread(delays_s: list[float]) -> str:
    median, high, worst = 1000 * np.percentile(delays_s, [50, 95, 100])
    return f"median {median:.1f} ms, 95th percentile {high:.1f} ms, worst {worst:.1f} ms (n = {len(delays_s)})"


def measure_frames(page: Any, server: psutil.Process, seconds: float) -> None:
    page.evaluate("frameTimes.length = 0")
    server.cpu_percent()
    page.wait_for_timeout(1000 * seconds)
    gaps_ms = np.diff(page.evaluate("frameTimes"))
    print(f"Traces: {1000 / gaps_ms.mean():.1f} frames a second (target 30); longest gap {gaps_ms.max():.0f} ms")
    print(f"  the console's node takes {server.cpu_percent():.0f}% of one core meanwhile")


def measure_stops(page: Any, probe: Probe) -> None:
    """Until the supervisor's answer on arm/enabled is heard, which is one hop more than the target asks."""
    heard: list[tuple[float, bool]] = []
    probe.node.create_subscription(Bool, topics.ARM_ENABLED, lambda m: heard.append((time.time(), m.data)), qos.LATCHED)
    client = probe.node.create_client(Trigger, topics.ARM_STOP)

    def delay_s(stop: Callable[[], float]) -> float:
        wait_until(lambda: probe.call(topics.ARM_ENABLE).success and heard and heard[-1][1], "the arm to be enabled")
        began_s = stop()
        wait_until(lambda: not heard[-1][1], "the stop")
        stopped_s = heard[-1][0]
        page.wait_for_timeout(200)  # the page sends each stop twice
        return stopped_s - began_s

    def click() -> float:
        page.click("#stop")
        return float(page.evaluate("clickedMs")) / 1000

    def call() -> float:
        began_s = time.time()
        client.call_async(Trigger.Request())
        return began_s

    print(f"Stop, from a click (target under 50 ms): {spread([delay_s(click) for _ in range(STOPS)])}")
    print(f"  peer, a ROS client calling arm/stop:   {spread([delay_s(call) for _ in range(STOPS)])}")


def control_delay(probe: Probe, seconds: float) -> str:
    """From a sample to the intent that a decoder makes of it: the stretch that shares its topic with the traces."""
    delays_s: list[float] = []
    subscription = probe.node.create_subscription(
        msg.Intent,
        topics.INTENT,
        lambda intent: delays_s.append(time.time() - messages.from_stamp(intent.header.stamp)),
        qos.EVENTS,
    )
    time.sleep(seconds)
    probe.node.destroy_subscription(subscription)
    return spread(delays_s)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10.0, help="the length of each measurement")
    seconds = parser.parse_args().seconds
    isolate_network()
    nodes = [
        *console.nodes(console.ConsoleSettings(port=0), ["emg"], ["clench"], ["signals", "drive"]),
        *arm.nodes(arm.ArmSettings(), False, False, False),
        NodeSpec("bci_decoders", "decoder", "clench", decoder_kind("clench").settings(stream="emg", channels=("ch1",))),
    ]
    with Probe() as probe, Launcher(nodes, output=sys.stderr.fileno()) as launcher, streaming(probe):
        address, server = console_address(probe), psutil.Process(launcher.processes["console"].pid)
        wait_until(lambda: probe.says("/clench") == "decoding" and probe.says("/simulator"), "the graph", 90)
        time.sleep(3)
        alone = control_delay(probe, seconds)
        with chromium() as open_page:
            page = open_page(address, "signals", WATCH_THE_PAGE)
            page.wait_for_timeout(5000)  # until the traces fill the screen
            measure_frames(page, server, seconds)
            watched = control_delay(probe, seconds)
            measure_stops(page, probe)
            with frozen_browser():
                memory_mb = [server.memory_info().rss / 1e6]
                time.sleep(3)  # until the viewer's queue is at its limit
                memory_mb.append(server.memory_info().rss / 1e6)
                stalled = control_delay(probe, 1.5 * seconds)
                memory_mb.append(server.memory_info().rss / 1e6)
            page.errors.clear()  # the server may have given the frozen browser up
    print(f"Sample to intent, no browser:      {alone}")
    print(f"  with a browser watching:         {watched}")
    print(f"  with a stalled browser (no more): {stalled}")
    before, filled, after = (f"{size:.1f} MB" for size in memory_mb)
    print(f"The server's memory: {before} at the stall, {filled} 3 s into it, {after} after {1.5 * seconds:g} s more")


if __name__ == "__main__":
    main()
