"""What homographies and fundamental matrices share: a batched, weighted, normalised DLT."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from sdf_ros.arrays import Array
from sdf_ros.geometry.points import (
    FIRST_FACTOR,
    PRODUCT_INDEX,
    SECOND_FACTOR,
    PointPairs,
    similarities,
)

TINY = 1e-12
_EXPAND_PRODUCTS = np.eye(6)[PRODUCT_INDEX.ravel()]


class Model(ABC):
    """A kind of 3 x 3 relation between two views. Methods work on batches of K matrices."""

    name: str
    minimal_sample: int
    constraints: int  # equations that one match gives
    equations: Array  # (constraints, 3, 3): match (x1, x2) satisfies x2' E M x1 = 0 for each E

    def __init__(self) -> None:
        products = np.eye(6)[PRODUCT_INDEX]
        self._moments_to_normal = np.einsum(
            "eia,ejc,ijp,bdq->pqabcd", self.equations, self.equations, products, products
        ).reshape(36, 81)

    def fit(self, moments: Array) -> Array:
        """Least-squares matrices from (K, 36) weighted sums of `PointPairs.moments`."""
        moments, transforms = _normalise(moments.reshape(-1, 6, 6))
        normal = (moments.reshape(-1, 36) @ self._moments_to_normal).reshape(-1, 9, 9)
        solutions = np.linalg.eigh(normal)[1][:, :, 0].reshape(-1, 3, 3)
        matrices = self.transform(self.constrain(solutions), transforms[0], transforms[1])
        return matrices / np.sqrt(np.einsum("kij,kij->k", matrices, matrices))[:, None, None]

    def to_pixels(self, matrix: Array, pairs: PointPairs) -> Array:
        """One matrix for the points in pixels, in its documented scale and sign."""
        return self.standardise(self.transform(matrix, pairs.to_units[0], pairs.to_units[1]))

    def constrain(self, matrices: Array) -> Array:
        """The nearest valid matrices."""
        return matrices

    @abstractmethod
    def squared_errors(self, matrices: Array, pairs: PointPairs) -> Array:
        """(K, N) squared Sampson distances, in the unit of `pairs`."""

    @abstractmethod
    def transform(self, matrices: Array, transform1: Array, transform2: Array) -> Array:
        """Matrices for the original points, given those for the transformed points."""

    @abstractmethod
    def standardise(self, matrix: Array) -> Array:
        """Fix the scale and sign."""


def _normalise(moments: Array) -> tuple[Array, Array]:
    """Hartley's normalisation of each fit, applied to its moments; also the (2, K) transforms."""
    moments = moments / (moments[:, 5:, 5:] + TINY)
    means = np.stack([moments[:, 5], moments[:, :, 5]])
    centres = means[..., 2::2]
    variances = means[..., 0] + means[..., 3] - (centres * centres).sum(axis=-1)
    transforms = similarities(centres, np.sqrt(2 / np.maximum(variances, TINY)))
    products = transforms[..., FIRST_FACTOR, :, None] * transforms[..., SECOND_FACTOR, None, :]
    on_products = products.reshape(2, -1, 6, 9) @ _EXPAND_PRODUCTS
    return on_products[1] @ moments @ on_products[0].swapaxes(1, 2), transforms
