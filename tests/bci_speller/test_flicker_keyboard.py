from string import ascii_lowercase, digits

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_core.errors import UserError
from bci_core.flicker import PAPER_FREQUENCIES
from bci_core.intent import Intent
from bci_speller.flicker.graph import FlickerSettings
from bci_speller.flicker.grid import PAGES
from bci_speller.flicker.keyboard import FlickerKeyboard
from bci_speller.flicker.screen import Report
from bci_speller.keys import NAMES


class Desk:
    """A keyboard, with a clock, and what it has sent."""

    def __init__(self, refresh_hz=120):
        self.commands, self.marks = [], []
        self.keyboard = FlickerKeyboard(FlickerSettings(), self.commands.append, self.marks.append)
        self.now_s, self.onset_s = 100.0, 0.0
        self.tell("claim", refresh_hz=refresh_hz)

    @property
    def view(self):
        return self.keyboard.view

    @property
    def typed(self):
        return [f"{command.action}:{command.argument}" for command in self.commands]

    def tell(self, action, screen="ours", **fields):
        self.keyboard.told(action, Report(screen, **fields), self.now_s)

    def wrist(self, *labels):
        for label in labels:
            self.now_s += 0.05
            self.keyboard.hear(Intent(self.now_s, "gesture", label), self.now_s)

    def begin(self, movement="wrist_flexion"):
        self.wrist(*["rest"] * 4, movement)
        self.trial, self.onset_s = (self.view["trial"] or {"number": 0})["number"], self.now_s + 0.01
        self.tell("began", trial=self.trial, onset_s=self.onset_s)

    def look(self, label, onset_s=None):
        self.keyboard.hear(Intent(self.now_s, "ssvep", label, held=False, onset_s=onset_s or self.onset_s), self.now_s)

    def end(self, dropped=0):
        self.tell("ended", trial=self.trial, frames=100, dropped=dropped)

    def choose(self, movement, label, dropped=0):
        self.begin(movement)
        self.look(label)
        self.end(dropped)


def test_the_wrist_picks_the_half_and_frequencies_run_down_its_columns():
    desk = Desk()
    for movement, label in [("flexion", "31Hz"), ("flexion", "31.25Hz"), ("flexion", "32Hz"), ("extension", "33.5Hz")]:
        desk.choose(f"wrist_{movement}", label)
    assert desk.typed == ["type:a", "type:e", "type:b", "key:space"]


def test_the_pages_hold_every_letter_and_digit_and_only_keys_that_the_speller_knows():
    keys = {key for page in PAGES.values() for key in page}
    assert [len(set(page)) for page in PAGES.values()] == [32, 32]
    assert keys >= {*ascii_lowercase, *digits, "speak", "undo", "delete", "word1"}
    assert {key for key in keys if len(key) > 1} <= {*NAMES, *PAGES}


def test_the_second_page_stays_for_a_number_and_is_left_after_speaking():
    desk = Desk()
    for half, label in [("extension", "34.75Hz"), ("flexion", "31Hz"), ("extension", "31.5Hz"), ("flexion", "31Hz")]:
        desk.choose(f"wrist_{half}", label)
    assert desk.typed == ["type:1", "key:speak", "type:a"]


def test_the_decoder_is_told_the_screens_onset_and_the_end():
    desk = Desk()
    desk.choose("wrist_flexion", "31Hz")
    assert [mark.label for mark in desk.marks] == [" ".join(PAPER_FREQUENCIES), "rest"]
    assert desk.marks[0].onset_s == desk.onset_s


@pytest.mark.parametrize(("dropped", "typed"), [(5, ["type:a"]), (6, [])])
def test_a_trial_with_too_many_dropped_frames_is_discarded(dropped, typed):
    desk = Desk()
    desk.choose("wrist_flexion", "31Hz", dropped)
    assert (desk.typed, desk.view["discarded"]) == (typed, 1 - len(typed))


def test_rest_or_an_answer_to_another_onset_types_nothing():
    desk = Desk()
    desk.choose("wrist_flexion", "rest")
    desk.begin()
    desk.look("31Hz", onset_s=desk.onset_s - 0.25)
    desk.end()
    assert (desk.typed, desk.view["outcome"]["kind"]) == ([], "nothing")


def test_a_wrist_that_stays_bent_or_wavers_starts_no_second_trial():
    desk = Desk()
    desk.choose("wrist_flexion", "31Hz")
    desk.wrist("wrist_flexion", "rest", "wrist_flexion", "wrist_extension")
    assert desk.view["trial"] is None


def test_the_other_movement_corrects_a_wrong_half():
    desk = Desk()
    desk.begin("wrist_flexion")
    desk.choose("wrist_extension", "31Hz")
    assert desk.typed == ["type:q"]


def test_a_60_hz_screen_flickers_only_after_it_takes_the_lower_set():
    desk = Desk(60)
    desk.begin()
    assert (desk.view["carried"], desk.view["trial"], desk.view["offer"][0]) == (False, None, 8)
    desk.tell("take_offer")
    desk.choose("wrist_flexion", "8.5Hz")
    assert desk.typed == ["type:e"]
    assert desk.marks[0].label.startswith("8Hz 8.5Hz")
    assert Desk(30).view["offer"] == []


def test_a_screen_that_falls_silent_loses_the_keyboard_to_the_next():
    desk = Desk()
    desk.begin()
    desk.tell("alive", "other", refresh_hz=120)
    assert desk.view["screen"]["name"] == "ours"
    desk.now_s += 4
    desk.keyboard.tick(desk.now_s)
    desk.tell("alive", "other", refresh_hz=120)
    assert (desk.view["screen"]["name"], desk.view["outcome"]["kind"], desk.marks[-1].label) == (
        "other",
        "lost",
        "rest",
    )


STEPS = {
    "look": lambda desk: desk.look("31Hz"),
    "end": Desk.end,
    "drop": lambda desk: desk.end(50),
    "leave": lambda desk: desk.tell("leave"),
    "displace": lambda desk: desk.tell("claim", "other", refresh_hz=120),
    "to_arm": lambda desk: desk.keyboard.set_active(False, desk.now_s),
}


@given(st.lists(st.sampled_from(list(STEPS)), max_size=6))
def test_a_trial_types_once_and_only_if_a_look_and_a_clean_end_come_before_anything_else(steps):
    desk = Desk()
    desk.begin()
    for step in steps:
        STEPS[step](desk)
    first_end = next((step for step in steps if step != "look"), None)
    assert desk.typed == ["type:a"] * (steps[:1] == ["look"] and first_end == "end")


@pytest.mark.parametrize(
    ("frequencies", "cause"), [(("8Hz", "9Hz"), "16 keys"), ((*PAPER_FREQUENCIES[:15], "31"), "frequency and phase")]
)
def test_a_set_that_does_not_fit_the_keys_is_refused(frequencies, cause):
    with pytest.raises(UserError, match=cause):
        FlickerSettings(frequencies)
