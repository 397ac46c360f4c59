"""Starts, watches and stops the processes of a graph, where `ros2 launch` is not installed."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import yaml

from bci_core.errors import UserError
from bci_core.graph import NodeSpec
from bci_core.lives import LAUNCH_FOLDER

USER_ERROR_STATUS = 2
STOP_WITHIN_S = 5.0
RESTART_AFTER_S = 1.0
MOST_DEATHS_A_MINUTE = 5
_OUTPUT_STYLE = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{name}] {message}", "PYTHONUNBUFFERED": "1"}
_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl


def end_with_parent() -> None:
    """Run in a new process, so that it does not outlive a launcher that is killed."""
    _prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def ends_graph(node: NodeSpec, status: int) -> bool:
    """Whether one of our nodes refused its settings or finished the work. After any other exit it is started again."""
    return status == USER_ERROR_STATUS or (status == 0 and node.ends_graph)


class Launcher:
    """A context manager: leaving it stops every process."""

    def __init__(self, nodes: Sequence[NodeSpec], namespace: str = "", output: int | None = None) -> None:
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self._nodes = nodes
        self._namespace = "/" + namespace.strip("/")
        self._output = output
        self._folder = tempfile.TemporaryDirectory(prefix="bci-launch-")
        self._deaths_s: dict[str, list[float]] = defaultdict(list)

    def __enter__(self) -> "Launcher":
        try:
            for node in self._nodes:
                self.start(node)
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self, node: NodeSpec) -> None:
        parameters = Path(self._folder.name) / f"{node.name}.yaml"
        parameters.write_text(_parameter_file(node), encoding="utf-8")
        ros = ["--ros-args", "-r", f"__node:={node.name}", "-r", f"__ns:={self._namespace}"]
        self.processes[node.name] = subprocess.Popen(
            [*_program(node), *node.arguments, *ros, *(["--params-file", str(parameters)] if node.parameters else [])],
            stdin=subprocess.DEVNULL,
            stdout=self._output,
            stderr=self._output,
            env={**_OUTPUT_STYLE, **os.environ, LAUNCH_FOLDER: self._folder.name},
            preexec_fn=end_with_parent,
        )

    def watch(self, done: Callable[[], bool] = lambda: False) -> int:
        """Until Ctrl-C, `done`, the end of a replay, or a node's refusal. Gives the exit status for the graph."""
        interrupts: list[int] = []
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda received, _: interrupts.append(received))
        while not done():
            time.sleep(0.05)
            if interrupts:
                break
            for node in self._nodes:
                if (status := self._check(node)) is not None:
                    return status
        return 0

    def _check(self, node: NodeSpec) -> int | None:
        deaths_s, now_s = self._deaths_s[node.name], time.monotonic()
        if node.name not in self.processes:
            if now_s - deaths_s[-1] >= RESTART_AFTER_S:
                self.start(node)
            return None
        status = self.processes[node.name].poll()
        if status is None or node.foreign:
            return None
        if ends_graph(node, status):
            return status
        deaths_s[:] = [*(time_s for time_s in deaths_s if now_s - time_s < 60), now_s]
        if len(deaths_s) >= MOST_DEATHS_A_MINUTE:
            print(f"bci: {node.name} keeps dying (status {status}), so the graph stops.", file=sys.stderr)
            return 1
        print(f"bci: {node.name} died (status {status}) and is started again.", file=sys.stderr)
        del self.processes[node.name]
        return None

    def stop(self) -> None:
        for process in self.processes.values():
            process.send_signal(signal.SIGINT)
            process.send_signal(signal.SIGCONT)  # a frozen node can clean up too
        deadline_s = time.monotonic() + STOP_WITHIN_S
        for process in self.processes.values():
            try:
                process.wait(max(0.0, deadline_s - time.monotonic()))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
        self._folder.cleanup()


def _program(node: NodeSpec) -> list[str]:
    if not node.foreign:
        # -P: a file in the user's folder must not shadow a module
        return [sys.executable, "-P", "-m", "bci_core.start", f"{node.package}.{node.executable}_node"]
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    folders = [*(f"{prefix}/lib/{node.package}" for prefix in prefixes if prefix), os.environ.get("PATH", "")]
    program = shutil.which(node.executable, path=os.pathsep.join(folders))
    if program is None:
        raise UserError(f"{node.executable} is not installed. It comes with ROS 2: source that first.")
    return [program]


def _parameter_file(node: NodeSpec) -> str:
    """Every string is quoted, because rcl would otherwise read text such as `n` or `1e3` as another type."""

    class Dumper(yaml.SafeDumper):
        pass

    Dumper.add_representer(str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"'))
    Dumper.ignore_aliases = lambda self, data: True  # type: ignore[method-assign]
    return yaml.dump({"/**": {"ros__parameters": node.parameters}}, Dumper=Dumper, allow_unicode=True, width=2**30)
