"""Descriptor matching as blocked matrix products."""

import numpy as np

from sdf_ros.arrays import Array
from sdf_ros.matches import Matches
from sdf_ros.vision.features import Features

_BLOCK_ROWS = 256


def match_features(first: Features, second: Features, ratio: float) -> Matches:
    """Matches that pass the ratio test, best first, with no point used twice in either view."""
    if len(first.points) == 0 or len(second.points) < 2:
        return Matches([], [], [])
    nearest, best, runner_up = _two_nearest(first.descriptors, second.descriptors)
    kept = np.flatnonzero(best < ratio**2 * runner_up)
    kept = kept[np.argsort(best[kept], kind="stable")]
    # SIFT repeats a point for each of its orientations, so compare positions and not indices.
    for points in (first.points, second.points[nearest]):
        kept = kept[np.sort(np.unique(points[kept] @ (1, 1j), return_index=True)[1])]
    return Matches(first.points[kept], second.points[nearest[kept]], np.sqrt(best[kept]))


def _two_nearest(queries: Array, candidates: Array) -> tuple[Array, Array, Array]:
    """Each query's nearest candidate, and the squared distances to it and to the second nearest.

    SIFT descriptors are small integers, so every sum here is exact in float32, in any order.
    """
    left = np.column_stack([-2 * queries, np.ones(len(queries), np.float32)])
    right = np.vstack([candidates.T, np.einsum("ij,ij->i", candidates, candidates)])
    nearest = np.empty(len(queries), int)
    best, runner_up = np.empty((2, len(queries)))
    for start in range(0, len(queries), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        table = left[block] @ right
        rows = np.arange(len(table))
        nearest[block] = table.argmin(axis=1)
        best[block] = table[rows, nearest[block]]
        table[rows, nearest[block]] = np.inf
        runner_up[block] = table.min(axis=1)
    lengths = np.einsum("ij,ij->i", queries, queries)
    return nearest, best + lengths, runner_up + lengths
