import numpy as np
import pytest

from bci_acquisition.quality import QualityMeter, judge
from bci_core.stream import Chunk, StreamInfo

TIME_S = np.arange(250) / 250
NOISE = np.random.default_rng(0).normal(0, 20, 250)
INFO = StreamInfo(250, ("C3",), "uV")


@pytest.mark.parametrize(
    ("signal", "state"),
    [
        (NOISE, "good"),
        (NOISE + 40_000 + 500 * TIME_S, "good"),
        (NOISE + 50 * np.sin(2 * np.pi * 50 * TIME_S), "good"),
        (np.rint(NOISE / 30), "good"),
        (100 * np.sin(2 * np.pi * TIME_S), "good"),
        (np.zeros(250), "flat"),
        (np.full(250, -187_500.02), "railed"),
        (np.clip(NOISE + 900 * np.sin(2 * np.pi * 3 * TIME_S), -500, 500), "railed"),
        (np.where(TIME_S == 0.5, np.nan, NOISE), "missing"),
        (np.arange(250) % 100, "counter"),
        (np.arange(250) // 2, "counter"),
    ],
)
def test_a_channel_is_called_what_it_is(signal, state):
    assert judge(signal.astype(float)[:, None], INFO)[0].state == state


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_is_named_and_measured(mains_hz):
    (quality,) = judge((NOISE + 1000 * np.sin(2 * np.pi * mains_hz * TIME_S))[:, None], INFO)
    assert quality.message == f"swamped by {mains_hz} Hz hum"
    assert (quality.hum_rms, quality.rms) == (pytest.approx(707, rel=0.02), pytest.approx(20, rel=0.2))


def test_a_channel_is_good_again_a_second_after_it_is_mended():
    meter, states = QualityMeter(INFO), []
    for second, signal in enumerate([NOISE, np.zeros(250), NOISE]):
        meter.push(Chunk(signal[:, None], 250 * second, second))
        states.append(meter.channels()["C3"].state)
    assert states == ["good", "flat", "good"]


def test_lost_samples_and_the_real_rate_are_counted():
    meter = QualityMeter(INFO)
    for first in (0, 125, 300, 425):
        meter.push(Chunk(NOISE[:125, None], first, first / 125))
    assert (meter.lost_samples, meter.gaps, meter.is_losing) == (50, 1, True)
    assert (meter.measured_rate_hz, meter.rate_is_wrong) == (pytest.approx(125), True)
