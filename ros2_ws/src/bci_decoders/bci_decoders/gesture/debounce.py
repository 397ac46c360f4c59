"""Turns a noisy run of evidence into a gesture that is safe to act on."""

from dataclasses import dataclass

from bci_core.stream import Array

START_PROBABILITY, KEEP_PROBABILITY = 0.9, 0.15
KEEP_MATCH = 0.7
SURE_MATCH = 1.3
START_S = (0.15, 0.05)  # how long the evidence must last: when it only just passes, and when it is sure
CHANGE_S = 0.25  # and no gesture starts sooner than this after a different one, whose remains mix with it


@dataclass
class Debounce:
    """Slow to start a movement and quick to end one, because a late stop costs more than a late start.

    Classes are numbers, and 0 is rest. A match of 1 just passes the gate.
    """

    step_s: float
    active: int = 0
    _candidate: int = 0
    _progress: float = 0.0
    _last: int = 0
    _since_last_s: float = 0.0

    def update(self, probabilities: Array, matches: Array) -> int:
        if self.active and (probabilities[self.active] < KEEP_PROBABILITY or matches[self.active] < KEEP_MATCH):
            self.active = 0
        self._since_last_s += self.step_s
        best = int(probabilities.argmax())
        if best != self._candidate:
            self._candidate, self._progress = best, 0.0
        if 0 < best < len(matches) and probabilities[best] >= START_PROBABILITY and matches[best] >= 1:
            sureness = min((matches[best] - 1) / (SURE_MATCH - 1), 1.0)
            self._progress += self.step_s * ((1 - sureness) / START_S[0] + sureness / START_S[1])
        else:
            self._progress = 0.0
        if not self.active and self._progress > 0.999 and (best == self._last or self._since_last_s >= CHANGE_S):
            self.active = best
        if self.active:
            self._last, self._since_last_s = self.active, 0.0
        elif not self._last:
            self._since_last_s = CHANGE_S
        return self.active
