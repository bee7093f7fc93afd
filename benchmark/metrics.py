"""Measures of a fit, computed without the package's own geometry."""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment

from sdf_ros.arrays import Array


def assignment(labels: Array, truth: Array) -> tuple[dict[int, int], int]:
    """The best one-to-one map from true to found labels, and how many inliers it gets right."""
    overlap = np.zeros((truth.max(initial=0) + 1, labels.max(initial=0) + 1), int)
    np.add.at(overlap, (truth, labels), 1)
    rows, columns = linear_sum_assignment(-overlap[1:, 1:])
    return dict(zip(rows + 1, columns + 1, strict=True)), int(overlap[rows + 1, columns + 1].sum())


def misclassification(labels: Array, truth: Array) -> float:
    """The percentage of matches with the wrong label. An outlier maps only to an outlier."""
    right = assignment(labels, truth)[1] + np.count_nonzero((labels == 0) & (truth == 0))
    return float(100 * (1 - right / len(truth)))


def sampson(model: str, matrix: Array, points1: Array, points2: Array) -> Array:
    """The Sampson distance of each match, in pixels."""
    first, second = (np.column_stack([p, np.ones(len(p))]) for p in (points1, points2))
    mapped = first @ matrix.T
    if model == "fundamental":
        gradient = np.hstack([mapped[:, :2], (second @ matrix)[:, :2]])
        return np.abs((second * mapped).sum(axis=1)) / np.linalg.norm(gradient, axis=1)
    residual = mapped[:, :2] - points2 * mapped[:, 2:]
    by_first = matrix[:2, :2] - points2[:, :, None] * matrix[2, :2]
    covariance = by_first @ by_first.swapaxes(1, 2) + mapped[:, 2, None, None] ** 2 * np.eye(2)
    whitened = np.linalg.solve(covariance, residual[..., None])[..., 0]
    return np.sqrt((residual * whitened).sum(axis=1))
