import errno

import pytest

from bci_acquisition.brainflow_boards import board_id
from bci_acquisition.checkup import open_device
from bci_acquisition.devices import serial_port
from bci_acquisition.graph import parse_source, recorder_node, source_node
from bci_core.errors import UserError


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"board": "cyton"}, "needs a `type`"),
        ({"type": "brainflo"}, "Did you mean 'brainflow'"),
        ({"type": "lsl"}, "say which stream"),
        ({"type": "lsl", "nmae": "a"}, "Did you mean 'name'"),
        ({"type": "lsl", "name": "a", "channels": ["C3", "c3"]}, "a name of its own"),
        ({"type": "replay", "file": "a.edf", "speed": 0}, "outside"),
        ({"type": "brainflow", "board": "cytn"}, "Did you mean 'cyton'"),
        ({"type": "brainflow", "board": "cyton"}, "needs its `port`"),
        ({"type": "brainflow", "board": "synthetic", "options": {"mac": "x"}}, "unknown option"),
        ({"type": "brainflow", "board": "synthetic", "channels": list("abcdefghijklmnopq")}, "device has 16"),
    ],
)
def test_a_mistake_in_a_source_is_named(given, cause):
    with pytest.raises(UserError, match=cause):
        open_device(parse_source(given, "sources.emg"))


def test_a_board_may_be_spelt_in_any_usual_way():
    assert {board_id(name) for name in ("Cyton Daisy", "daisy", "CYTON_DAISY_BOARD", "cyton+daisy", "2")} == {2}


def test_only_a_replay_that_is_not_looped_ends_the_graph():
    sources = [
        {"type": "replay", "file": "a"},
        {"type": "replay", "file": "a", "loop": True},
        {"type": "lsl", "name": "a"},
    ]
    assert [source_node("emg", parse_source(given, "")).ends_graph for given in sources] == [True, False, False]


def test_a_recording_that_could_not_be_saved_is_refused_before_the_start(tmp_path):
    (tmp_path / "file").touch()
    for path, cause in [(tmp_path / "a.edf", r"ends in \.bdf"), (tmp_path / "file/a.bdf", "no folder")]:
        with pytest.raises(UserError, match=cause):
            recorder_node(path, [])


def test_a_port_without_permission_gets_the_command_that_mends_it():
    assert "usermod -aG dialout" in serial_port.explain("/dev/ttyUSB9", PermissionError(errno.EACCES, ""))
