"""Hosts with any offset and any delays, in simulated time."""

import heapq
import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_core.clocks import BEACON_EVERY_S, FORGOTTEN_AFTER_S, SILENT_AFTER_S, Lead, RoundTrips, SeenLead, oldest_age_s
from bci_core.ros.clocks import verdict

OFFSETS_S = st.floats(-2, 2) | st.floats(-1e5, 1e5)
DELAYS_S = st.lists(st.floats(0, 0.1) | st.floats(0, 5) | st.just(math.inf), min_size=1, max_size=40)  # inf is a loss


def exchange(lead_s, delay_s, seconds):
    """Both are functions of time. Gives the time and our measure, after each beacon that is sent or heard."""
    hosts = {name: RoundTrips(name, name) for name in ("ours", "theirs")}
    events = [
        (step * BEACON_EVERY_S + phase_s, name, 0.0, None)
        for step in range(round(seconds / BEACON_EVERY_S))
        for name, phase_s in (("ours", 0.0), ("theirs", 0.2))
    ]
    order = itertools.count()
    waiting = [(time_s, next(order), *rest) for time_s, *rest in events]
    while waiting and waiting[0][0] < seconds:
        time_s, _, name, stamp_s, beacon = heapq.heappop(waiting)
        clock_s = time_s + (lead_s(time_s) if name == "theirs" else 0.0)
        if beacon:
            hosts[name].hear(beacon, clock_s - stamp_s, time_s)
        else:
            other = "ours" if name == "theirs" else "theirs"
            heapq.heappush(waiting, (time_s + delay_s(time_s), next(order), other, clock_s, hosts[name].beacon(time_s)))
        yield time_s, hosts["ours"]


@given(OFFSETS_S, DELAYS_S)
def test_the_true_offset_lies_within_the_measure_so_nothing_looks_younger_than_it_is(lead_s, delays_s):
    delays = itertools.cycle(delays_s)
    for time_s, ours in exchange(lambda _: lead_s, lambda _: next(delays), 20):
        for _, lead in ours.leads(time_s):
            assert lead.least_s - 1e-6 <= lead_s <= lead.most_s + 1e-6
            assert oldest_age_s(0.3 - lead_s, ours.lead_s(time_s)) >= 0.3 - 1e-6


@given(OFFSETS_S, OFFSETS_S)
def test_a_clock_that_is_set_is_measured_anew_within_two_beacons(before_s, after_s):
    for time_s, ours in exchange(lambda time_s: before_s if time_s < 5.1 else after_s, lambda _: 0.001, 8):
        if time_s > 5.1 + 2 * BEACON_EVERY_S:
            assert ours.lead_s(time_s) == pytest.approx(max(after_s, 0), abs=0.003)


def test_a_few_slow_beacons_do_not_shorten_a_commands_life():
    for time_s, ours in exchange(lambda _: 0.0, lambda time_s: 0.2 if 3 < time_s < 5 else 0.001, 8):
        assert time_s < 1 or ours.lead_s(time_s) < 0.002


def test_a_silent_host_is_distrusted_and_at_last_forgotten():
    measures = exchange(lambda _: 0.0, lambda time_s: 0.001 if time_s < 5 else math.inf, 40)
    leads_s = {time_s: ours.lead_s(time_s) for time_s, ours in measures}
    assert leads_s[6] < 0.002
    assert leads_s[5 + SILENT_AFTER_S] == leads_s[FORGOTTEN_AFTER_S] == math.inf
    assert leads_s[5 + FORGOTTEN_AFTER_S] == 0


def test_nodes_of_one_host_measure_nothing():
    ours = RoundTrips("ours", "ours")
    ours.hear(RoundTrips("ours", "ours").beacon(0.0), 3.0, 0.0)
    assert ours.leads(0.0) == []


@given(st.floats(0, 100), st.floats(0, 0.05), st.floats(0.2, 1000), st.integers(1, 700))
def test_a_strangers_queue_looks_at_most_its_quickest_delay_too_young(lead_s, delay_s, cut_s, before):
    seen = SeenLead()
    for count in range(before):
        seen.update(delay_s - lead_s, count * 0.05)
    for age_s in (cut_s * (1 - count / 100) for count in range(100)):  # the queue, oldest first
        found_s = seen.update(age_s - lead_s, before * 0.05 + cut_s)
        assert oldest_age_s(age_s - lead_s, found_s) >= age_s - delay_s - 1e-6


def test_a_strangers_lead_is_dropped_once_its_clock_is_put_right():
    seen = SeenLead()
    assert seen.update(-3.0, 0.0) == 3.0
    assert [seen.update(0.001, count * 0.05) for count in range(1, 650)][-1] == 0


@pytest.mark.parametrize(
    ("lead", "words"),
    [
        (Lead(-0.001, 0.003), "agrees"),
        (Lead(0.299, 0.301), "0.30 s ahead"),
        (Lead(-2.001, -1.999), "2.00 s behind"),
        (Lead(0.0, 0.3), "too slow to tell"),
        (Lead(), "does not answer"),
    ],
)
def test_clocks_are_said_to_agree_only_where_that_was_measured(lead, words):
    assert words in verdict("robot", lead)[1]
