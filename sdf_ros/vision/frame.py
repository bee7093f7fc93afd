"""One image, with everything derived from it computed at most once."""

from __future__ import annotations

import cv2

from sdf_ros.arrays import Array
from sdf_ros.config import FeatureConfig, SuperpixelConfig
from sdf_ros.geometry.camera import Camera
from sdf_ros.vision.features import Features, detect_features
from sdf_ros.vision.images import as_8bit
from sdf_ros.vision.superpixels import Superpixels, segment


class Frame:
    """An 8-bit grey or BGR image, and the camera whose distortion is to be removed, if any."""

    def __init__(self, image: Array, camera: Camera | None = None, name: str = "image") -> None:
        # A copy, since capture loops reuse their buffer while we still need the frame.
        self.image = as_8bit(image, name).copy()
        self.shape: tuple[int, ...] = self.image.shape[:2]
        self.camera = camera
        self._features: dict[FeatureConfig, Features] = {}
        self._superpixels: dict[SuperpixelConfig, Superpixels] = {}

    @property
    def grey(self) -> Array:
        return cv2.cvtColor(self.image, cv2.COLOR_BGR2GRAY) if self.image.ndim == 3 else self.image

    def features(self, config: FeatureConfig) -> Features:
        if config not in self._features:
            self._features[config] = detect_features(self.grey, config)
        return self._features[config]

    def superpixels(self, config: SuperpixelConfig) -> Superpixels:
        if config not in self._superpixels:
            self._superpixels[config] = segment(self.image, config)
        return self._superpixels[config]
