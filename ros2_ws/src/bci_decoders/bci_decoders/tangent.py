"""Covariances as vectors that a linear classifier can use: their matrix logarithms, seen from a reference."""

import numpy as np

from bci_core.stream import Array


def whitening(covariances: Array) -> Array:
    """For each band, the matrix that turns the mean of (windows, bands, channels, channels) into the identity."""
    values, vectors = np.linalg.eigh(covariances.mean(axis=0))
    values = np.maximum(values, 1e-6 * values[:, -1:] + 1e-30)  # an average reference leaves one direction empty
    return (vectors / np.sqrt(values)[:, None, :]) @ vectors.transpose(0, 2, 1)


def tangent_vectors(covariances: Array, whitener: Array, floor: float, cross_weight: float = 1.0) -> Array:
    """(windows, features). `floor` is a share of the usual power, which bounds the logarithm of an empty direction."""
    values, vectors = np.linalg.eigh(whitener @ covariances @ whitener)
    logarithms = (vectors * np.log(np.abs(values) + floor)[..., None, :]) @ np.swapaxes(vectors, -1, -2)
    rows, columns = np.triu_indices(whitener.shape[-1])
    weights = np.where(rows == columns, 1.0, np.sqrt(2) * cross_weight)
    return (logarithms[..., rows, columns] * weights).reshape(len(covariances), -1)
