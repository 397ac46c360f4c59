"""Works out a graph in a child process, so that the one that watches it for hours holds no model and no NumPy."""

import json
import os
import signal
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any, NoReturn

from bci_bringup.launcher import end_with_parent
from bci_core.errors import UserError
from bci_core.graph import NodeSpec


@dataclass(frozen=True)
class _PlannedNode(NodeSpec):
    """Its `settings` are the parameters themselves."""

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.settings)


@contextmanager
def planned(plan: Callable[[], Sequence[NodeSpec]]) -> Iterator[list[NodeSpec]]:
    """The temporary folders that `plan` makes last until the context is left."""
    with tempfile.TemporaryDirectory(prefix="bci-plan-") as folder, tempfile.TemporaryFile("w+") as file:
        if not (child := os.fork()):
            _answer(plan, folder, file)
        try:
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        except KeyboardInterrupt:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
            raise
        if status:
            raise SystemExit(f"bci: the launch could not be prepared (status {status}).")
        file.seek(0)
        answer = json.load(file)
        if "refusal" in answer:
            raise UserError(answer["refusal"])
        yield [_PlannedNode(**node | {"arguments": tuple(node["arguments"])}) for node in answer["nodes"]]


def _answer(plan: Callable[[], Sequence[NodeSpec]], folder: str, file: IO[str]) -> NoReturn:
    status = 1
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends us
        end_with_parent()
        tempfile.tempdir = folder
        try:
            json.dump({"nodes": [vars(node) | {"settings": node.parameters} for node in plan()]}, file)
        except UserError as error:
            json.dump({"refusal": str(error)}, file)
        file.flush()
        sys.stdout.flush()
        status = 0
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(status)  # nothing of the parent's is cleaned up here
