from hypothesis import given
from hypothesis import strategies as st

from bci_console.stand_in import EXPIRES_AFTER_S, StandIn

ONE, ANOTHER = object(), object()


def label(stand_in, now_s):
    intent = stand_in.intent(now_s)
    return intent and intent.label


def test_a_key_is_held_while_renewed_then_rests_then_falls_silent():
    stand_in = StandIn()
    stand_in.press(ONE, "pinch", 10.0)
    stand_in.renew(ONE, 10.2)
    assert [label(stand_in, time_s) for time_s in (10.4, 10.5, 12.0)] == ["pinch", "rest", None]


def test_a_renewal_that_is_late_or_from_another_browser_holds_nothing():
    stand_in = StandIn()
    stand_in.press(ONE, "pinch", 10.0)
    stand_in.renew(ANOTHER, 10.2)
    stand_in.renew(ONE, 10.3)
    assert label(stand_in, 10.31) == "rest"


@given(st.lists(st.tuples(st.sampled_from(["press", "renew", "release", "wait"]), st.floats(0, 0.4))))
def test_no_intent_outlasts_the_last_word_of_its_browser(steps):
    stand_in, now_s, heard_s = StandIn(), 100.0, 0.0
    for action, wait_s in steps:
        if action == "press":
            stand_in.press(ONE, "hand_open", now_s)
        elif action != "wait":
            getattr(stand_in, action)(ONE, now_s)
        heard_s = now_s if action in ("press", "renew") else heard_s
        now_s += wait_s
        assert label(stand_in, now_s) != "hand_open" or now_s < heard_s + EXPIRES_AFTER_S
