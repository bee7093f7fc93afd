"""What a fit returns."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field

import numpy as np

from sdf_ros.arrays import Array
from sdf_ros.config import Config
from sdf_ros.matches import Matches
from sdf_ros.vision.frame import Frame


class Status(str, enum.Enum):
    """Whether a structure was found and, if none was, why. Compares equal to its text."""

    OK = "ok"
    NO_FEATURES = "no_features"
    TOO_FEW_MATCHES = "too_few_matches"
    COLLINEAR_MATCHES = "collinear_matches"
    NO_STRUCTURE = "no_structure"

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True, eq=False)
class Structure:
    """One plane or rigid motion.

    `matrix` has unit Frobenius norm with its largest entry positive for a fundamental matrix,
    and a last entry of 1 for a homography. `degenerate` marks a fundamental matrix that the
    matches do not determine, because a homography explains them.
    """

    label: int
    model: str
    matrix: Array
    inliers: Array = field(repr=False)
    rms_error: float
    degenerate: bool = False
    track_id: int = 0
    is_static: bool = True

    @property
    def inlier_count(self) -> int:
        return int(np.count_nonzero(self.inliers))


@dataclass(frozen=True, eq=False)
class Result:
    """The structures of one pair of views, most inliers first.

    `matches` are the points that the matrices relate, so they are undistorted if `undistorted`
    is set. `image_matches` are the same matches where they lie in the input images.
    """

    status: Status
    matches: Matches
    labels: Array = field(repr=False)
    structures: list[Structure]
    inlier_threshold: float
    undistorted: bool
    image_matches: Matches = field(repr=False)
    frames: tuple[Frame, Frame] = field(repr=False)
    config: Config = field(repr=False)
