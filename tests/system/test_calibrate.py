"""`bci calibrate` as a user runs it. The whole procedure, which takes a minute, is run in simulated time elsewhere."""

import psutil
import pytest
from bci_interfaces import msg

from bci_core.ros import topics
from support.tools import refusal, wait_until


def test_it_cues_the_virtual_operator_and_ctrl_c_leaves_nothing_running(probe, launch, data_folder):
    cues = probe.collect(msg.Mark, topics.CUE)
    command = launch("calibrate", "clench")
    wait_until(lambda: "1/" in command.output and cues, "the first cue", 60)
    assert "Every electrode is good" in command.output
    processes = command.nodes()
    assert "supervisor" not in processes
    assert command.interrupt() == 1
    assert "ended before anything was trained" in command.output
    assert not any(psutil.pid_exists(process.pid) for process in processes.values())
    assert not (data_folder / "profile").exists()


@pytest.mark.parametrize(
    ("words", "cause"), [(["gestur"], "Did you mean 'gesture'"), (["--rig", "absent.yaml"], "absent.yaml")]
)
def test_a_mistake_is_refused_before_anything_starts(words, cause):
    assert cause in refusal("calibrate", *words)
