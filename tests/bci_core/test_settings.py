from dataclasses import dataclass

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_core.errors import UserError
from bci_core.labels import normalise_label
from bci_core.settings import from_parameters, parse_settings, setting, to_parameters


@dataclass(frozen=True)
class Zone:
    centre_m: tuple[float, float, float] = setting((0.0, 0.0, 0.0), "Centre", within=(-2, 2))


@dataclass(frozen=True)
class Example:
    speed_m_s: float = setting(0.1, "Speed", unit="m/s", within=(0, 5))
    count: int = setting(1, "Count")
    on: bool = setting(False, "On")
    axis: str = setting("x", "Axis", choices=("x", "y"))
    names: tuple[str, ...] = setting(("a",), "Names")
    zones: dict[str, Zone] = setting({}, "Zones")


def test_a_whole_number_is_taken_for_a_float():
    speed_m_s = parse_settings(Example, {"speed_m_s": 5}).speed_m_s
    assert (speed_m_s, type(speed_m_s)) == (5.0, float)


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ({"sped_m_s": 1}, "arm: unknown key 'sped_m_s'. Did you mean 'speed_m_s'"),
        ({"speed_m_s": 6}, "arm.speed_m_s: 6 is outside 0 to 5 m/s"),
        ({"speed_m_s": "nan"}, "expected a number"),
        ({"speed_m_s": "0,5"}, "such as 0.5"),
        ({"count": 1.5}, "whole number"),
        ({"on": "maybe"}, "true or false"),
        ({"axis": "q"}, "Choose from: x, y"),
        ({"zones": {"head": {"centre_m": [1, 2]}}}, "arm.zones.head.centre_m: expected a list of 3"),
        ({"zones": {"a.b": {}}}, "only letters"),
        ([1], "key: value"),
    ],
)
def test_a_bad_setting_is_refused_by_name(written, cause):
    with pytest.raises(UserError, match=cause):
        parse_settings(Example, written, "arm")


ZONES = st.dictionaries(st.sampled_from(["head", "cup_2"]), st.builds(Zone, st.tuples(*[st.floats(-2, 2)] * 3)))


@given(st.floats(0, 5), st.lists(st.text()).map(tuple), ZONES)
def test_settings_survive_the_trip_through_ros_parameters(speed_m_s, names, zones):
    settings = Example(speed_m_s, names=names, zones=zones)
    parameters = to_parameters(settings)
    assert all(value is not None and value != [] for value in parameters.values())
    assert from_parameters(Example, parameters) == settings


@pytest.mark.parametrize(
    ("typed", "label"),
    [(" Left Hand", "left_hand"), ("left-hand", "left_hand"), ("9,250 hz", "9.25Hz"), ("向上", "向上"), ("-1", "-1")],
)
def test_labels_as_people_type_them(typed, label):
    assert normalise_label(typed) == normalise_label(label) == label
