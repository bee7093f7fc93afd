"""What a fit returns."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field

import numpy as np

from sdf_ros.arrays import Array
from sdf_ros.config import Config
from sdf_ros.matches import Matches
from sdf_ros.vision import masks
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
    stereo: bool = False  # the views are of one instant, so nothing can have moved
    _regions: dict[int, Array] = field(default_factory=dict, init=False, repr=False)

    def label_image(self, view: int) -> Array:
        """A uint8 image the size of view 1 or 2: k is structure k, and 0 is unassigned."""
        return masks.label_image(self._regions_of(view))

    def static_mask(self, view: int) -> Array:
        """A uint8 image: 0 on what moves by itself, 255 where the scene is static or unknown."""
        if self.stereo:
            regions = np.zeros(self._frame(view).shape, np.uint8)
        else:
            regions = self._regions_of(view)
        moving = [found.label for found in self.structures if not found.is_static]
        return masks.static_mask(regions, moving, self.config.masks)

    def _regions_of(self, view: int) -> Array:
        self._frame(view)
        if view not in self._regions:
            self._regions[view] = masks.regions(self, view)
        return self._regions[view]

    def _frame(self, view: int) -> Frame:
        if view not in (1, 2):
            raise ValueError(f"view must be 1 or 2, not {view!r}")
        return self.frames[view - 1]
