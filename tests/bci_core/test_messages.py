import numpy as np
import pytest

from bci_core.intent import Intent
from bci_core.ros import messages
from bci_core.stream import Chunk


def test_numpy_scalars_go_into_message_fields():
    intent = Intent(np.float64(5.25), "gesture", np.str_("pinch"), np.float32(0.5), np.int64(1), np.bool_(True))
    assert messages.intent_from_message(messages.intent_to_message(intent)) == intent


def test_samples_travel_sample_major():
    samples = np.asfortranarray(np.arange(6.0).reshape(3, 2))
    message = messages.chunk_to_message(Chunk(samples, np.int64(7), 1.8e9 + 0.125))
    assert list(message.data) == [0, 1, 2, 3, 4, 5]
    chunk = messages.chunk_from_message(message)
    assert (chunk.samples.tolist(), chunk.next_index) == (samples.tolist(), 10)
    assert chunk.stamp_s == pytest.approx(1.8e9 + 0.125, abs=1e-6)


def test_a_ragged_message_gives_no_samples():
    message = messages.chunk_to_message(Chunk(np.ones((3, 2)), 0))
    message.channel_count = 4
    assert len(messages.chunk_from_message(message).samples) == 0
