import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_core.errors import UserError
from bci_core.flicker import parse_target, parse_targets
from bci_core.labels import normalise_label


@pytest.mark.parametrize("typed", ["9.25", "9.25Hz", " 9,250 hz "])
def test_a_frequency_is_read_however_it_is_typed(typed):
    target = parse_target(typed)
    assert (target.frequency_hz, target.phase_deg, target.label) == (9.25, 90, "9.25Hz")


@given(st.floats(3, 1000), st.none() | st.integers(0, 720))
def test_a_label_names_its_target_and_survives_being_a_mark(frequency_hz, phase_deg):
    target = parse_target(f"{frequency_hz}Hz" + ("" if phase_deg is None else f"@{phase_deg}"))
    assert normalise_label(target.label) == target.label
    assert parse_target(target.label) == target


def test_keys_may_share_a_frequency_if_their_phases_differ():
    assert [target.phase_deg for target in parse_targets(["10Hz", "10Hz@180"])] == [0, 180]


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["10Hz", "10.0"], "one frequency and phase"),
        (["10.25Hz", "10.25Hz@450"], "one frequency and phase"),
        (["ten"], "'ten' is no frequency"),
        (["0Hz"], "outside 3 to 1000"),
        ([f"{5 + step / 10}" for step in range(300)], "limit of 200"),
    ],
)
def test_a_set_that_cannot_work_is_refused_with_the_cause(texts, cause):
    with pytest.raises(UserError, match=cause):
        parse_targets(texts)
