"""Lens distortion."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from sdf_ros.arrays import Array


@dataclass(frozen=True, eq=False)
class Camera:
    """The calibration of an image as it is given. Undistorted points keep the same `matrix`."""

    matrix: Array
    distortion: Array
    model: str = "plumb_bob"

    def undistort(self, points: Array) -> Array:
        """(N, 2) pixels of the image, to where a pinhole camera would see them."""
        library = cv2.fisheye if self.model == "equidistant" else cv2
        moved = library.undistortPoints(points[:, None], self.matrix, self.distortion, P=self.matrix)
        return np.reshape(moved, (-1, 2))
