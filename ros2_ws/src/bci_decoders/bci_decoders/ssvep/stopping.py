"""When the evidence is enough: in a trial that began at a known onset, and when the person looks at their own pace."""

import numpy as np

from bci_core.stream import Array

REST_ODDS = 0.25  # of looking at none against looking at any, before there is evidence
FIRE_AT = 6.0  # seconds times log likelihood ratio
MOST_MARGIN = 10.0  # so that no moment, however striking, is enough alone
AWAY_S = 2.0  # a weak response dips for a second or so while the eyes stay


def posterior(evidence: Array, may_rest: bool = True) -> Array:
    """The probability of each target. What they leave is that of rest."""
    logs = np.append(evidence, np.log(REST_ODDS * len(evidence)) if may_rest else -np.inf)
    odds = np.exp(logs - logs.max())
    return np.asarray(odds[:-1] / odds.sum())


class Looks:
    """One event a look, however long it lasts. A target's lead over every other, and over rest, is summed."""

    def __init__(self, thresholds: Array, step_s: float) -> None:
        self.current: int | None = None
        self._thresholds = thresholds
        self._step_s = step_s
        self._sums = np.zeros(len(thresholds))
        self._away_s = 0.0

    def update(self, evidence: Array) -> bool:
        """Whether `current` has changed."""
        before = self.current
        second, best = np.sort(np.append(evidence, -np.inf))[-2:]
        rivals = np.maximum(self._thresholds, np.where(evidence == best, second, best))
        self._sums = np.maximum(0, self._sums + self._step_s * np.minimum(evidence - rivals, MOST_MARGIN))
        if self.current is not None:
            self._sums[self.current] = 0
            still_there = evidence[self.current] >= self._thresholds[self.current]
            self._away_s = 0.0 if still_there else self._away_s + self._step_s
            if self._away_s > AWAY_S - self._step_s / 2:
                self.current = None
        if self._sums.max() >= FIRE_AT:
            self.current, self._away_s = int(self._sums.argmax()), 0.0
            self.doubt()
        return self.current != before

    def doubt(self) -> None:
        self._sums[:] = 0
