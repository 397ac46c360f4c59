"""Turns a noisy run of evidence into a gesture that is safe to act on."""

from collections.abc import Sequence
from dataclasses import dataclass

# Each pair is what only just starts a gesture, and what starts it at once.
NOT_REST = (0.93, 0.98)
THIS_GESTURE = (0.8, 0.92)  # given that it is not rest
MATCH = (1.0, 1.15)
START_S = (0.4, 0.025)  # how long the evidence must last
KEEP_PROBABILITY, KEEP_MATCH = 0.1, 0.6
CHANGE_S = 0.25  # and no gesture starts sooner than this after a different one, whose remains mix with it


@dataclass
class Debounce:
    """Slow to start a movement and quick to end one, because a late stop costs more than a late start.

    Classes are numbers: 0 is rest, and the last, which has no match, is `other`. A match of 1 just passes the gate.
    """

    step_s: float
    _held: int = 0
    _candidate: int = 0
    _progress: float = 0.0
    _last: int = 0
    _since_last_s: float = CHANGE_S

    def update(self, probabilities: Sequence[float], matches: Sequence[float], let_go: Sequence[bool]) -> int:
        """A gesture that seems let go stops at once, but may carry on for as long as the slower evidence holds."""
        if probabilities[self._held] < KEEP_PROBABILITY or matches[self._held] < KEEP_MATCH:
            self._held = 0
        best = max(range(1, len(matches)), key=probabilities.__getitem__)
        if best != self._candidate:
            self._candidate, self._progress = best, 0.0
        active = 1 - probabilities[0]
        evidence = ((active, NOT_REST), (probabilities[best] / max(active, 1e-9), THIS_GESTURE), (matches[best], MATCH))
        sureness = min(1.0, *((value - least) / (sure - least) for value, (least, sure) in evidence))
        if sureness >= 0 and not let_go[best]:
            self._progress += self.step_s / (START_S[0] ** (1 - sureness) * START_S[1] ** sureness)
        else:
            self._progress = 0.0
        self._since_last_s += self.step_s
        if not self._held and self._progress > 0.9 and (best == self._last or self._since_last_s >= CHANGE_S):
            self._held = best
        if self._held:
            self._last, self._since_last_s = self._held, 0.0
        return 0 if let_go[self._held] else self._held
