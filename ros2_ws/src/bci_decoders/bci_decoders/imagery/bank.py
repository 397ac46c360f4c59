"""Many band-pass filters for the price of one matrix product a step."""

from collections.abc import Sequence

import numpy as np

from bci_core.stream import Array


class FilterBank:
    """A filter is linear, so its next state and its output over a step are a matrix times its state and input.

    On a dozen samples, calling SciPy once a band costs far more than the arithmetic. The input must be finite and
    have no offset: the filters start from 0.
    """

    def __init__(self, bands: Sequence[Array], step: int) -> None:
        from scipy.signal import sosfilt

        sections = max(map(len, bands))
        self._order = 2 * sections
        unit_states, unit_inputs = np.vsplit(np.eye(self._order + step), [self._order])
        matrices = []
        for band in bands:
            padded = np.vstack([band, *[[1, 0, 0, 1, 0, 0]] * (sections - len(band))])
            output, state = sosfilt(padded, unit_inputs, axis=0, zi=unit_states.reshape(sections, 2, -1))
            matrices.append(np.vstack([state.reshape(self._order, -1), output]))
        self._from_state, self._from_input = np.split(np.array(matrices), [self._order], axis=2)
        self.reset()

    def reset(self) -> None:
        self._state = np.zeros((len(self._from_state), self._order, 1))

    def push(self, step: Array) -> Array:
        """(step, channels) to (step, bands, channels)"""
        result = self._from_state @ self._state + self._from_input @ step
        self._state = result[:, : self._order]
        return result[:, self._order :].transpose(1, 0, 2)
