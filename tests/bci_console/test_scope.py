from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_console.scope import Columns, Spectrum
from bci_core.stream import Chunk, StreamInfo

INFO = StreamInfo(1000.0, ("a", "b"))
SAMPLES = np.random.default_rng(0).normal(size=(400, 2)).astype(np.float32)


@given(st.lists(st.integers(1, 399), unique=True), st.integers(0, 50))
def test_columns_hold_every_extreme_however_the_stream_is_cut(cuts, origin):
    columns, edges, found = Columns(INFO), [0, *sorted(cuts), 400], {}
    for start, stop in pairwise(edges):
        first, extremes = columns.push(Chunk(SAMPLES[start:stop], origin + start))
        found |= dict(enumerate(extremes, first))
    assert list(found) == list(range(-(-origin // 8), (origin + 400) // 8))
    for number, extremes in found.items():
        covered = SAMPLES[8 * number - origin :][:8]
        assert extremes.T.tolist() == [covered.min(axis=0).tolist(), covered.max(axis=0).tolist()]


def test_a_gap_shows_as_a_jump_and_no_column_spans_it():
    columns = Columns(INFO)
    columns.push(Chunk(SAMPLES[:12] + 1000, 0))
    first, extremes = columns.push(Chunk(SAMPLES[:20], 100))
    assert (first, len(extremes)) == (13, 2)
    assert extremes.max() < 100


def test_the_spectrum_has_a_tone_at_its_frequency_and_power():
    spectrum = Spectrum(INFO)
    tone = 10 * np.sin(2 * np.pi * 50 * np.arange(1000) / 1000) + 30_000
    spectrum.push(np.column_stack([tone, np.full(1000, np.nan)])[:500])
    assert spectrum.measure() is None
    spectrum.push(np.column_stack([tone, np.full(1000, np.nan)])[500:])
    power_db = spectrum.measure()
    assert (power_db[0].argmax() + 1) * spectrum.step_hz == 50
    assert (10 ** (power_db[0] / 10)).sum() * spectrum.step_hz == pytest.approx(50, rel=0.01)
    assert np.isfinite(power_db).all()
