"""Which calibration, if any, applies to the images of a topic."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sdf_ros.geometry.camera import Camera

_RECTIFIED = re.compile(r"(?<![a-z])(rect|rectified|undistort|undistorted)(?![a-z])")
_MODEL_ALIASES = {
    "": "plumb_bob",
    "none": "plumb_bob",
    "radtan": "plumb_bob",
    "radial-tangential": "plumb_bob",
    "equi": "equidistant",
    "fisheye": "equidistant",
    "kannala_brandt": "equidistant",
}


@dataclass(frozen=True)
class CameraInfo:
    """What matters here of a sensor_msgs/CameraInfo. It describes the full sensor (REP 104)."""

    size: tuple[int, int]
    matrix: tuple[float, ...]
    model: str
    distortion: tuple[float, ...]
    binning: tuple[int, int] = (0, 0)
    roi: tuple[int, int, int, int] = (0, 0, 0, 0)  # x, y, width, height

    @classmethod
    def from_message(cls, message: Any) -> CameraInfo:
        roi = message.roi
        return cls(
            (message.width, message.height),
            tuple(map(float, message.k)),
            message.distortion_model,
            tuple(map(float, message.d)),
            (message.binning_x, message.binning_y),
            (roi.x_offset, roi.y_offset, roi.width, roi.height),
        )

    def camera(self, width: int, height: int) -> Camera:
        """The camera of an image of this size; ValueError says why there is none."""
        if self.matrix[0] == 0:
            raise ValueError("the camera is uncalibrated (K[0] is 0)")
        binning = np.maximum(self.binning, 1)
        window = self.roi[2:] if all(self.roi[2:]) else self.size
        expected = window / binning
        if all(window) and np.abs(expected - (width, height)).max() >= 1:
            raise ValueError(
                f"the calibration is for {expected[0]:.0f} x {expected[1]:.0f} pixels, "
                f"but the image has {width} x {height}"
            )
        matrix = np.array(self.matrix, float).reshape(3, 3)
        matrix[:2, 2] -= self.roi[:2]
        matrix[:2] /= binning[:, None]
        model = self.model.strip().lower()
        return Camera(matrix, np.array(self.distortion), _MODEL_ALIASES.get(model, model))


class Calibration:
    """Keeps the latest `info` of an image topic, and reports each change in what is done with it.

    `undistort` is the parameter of that name.
    """

    def __init__(self, topic: str, undistort: str, report: Callable[[str], object]) -> None:
        self.info: CameraInfo | None = None
        self._topic = topic
        self._undistort = undistort
        self._report = report
        self._decided_for: tuple[CameraInfo, int, int] | None = None
        self._camera: Camera | None = None
        self._decision = ""

    def camera(self, shape: tuple[int, ...]) -> Camera | None:
        """The camera to undistort an image of this shape with, if any."""
        info = self.info
        if info is not None and (case := (info, shape[1], shape[0])) != self._decided_for:
            self._decided_for = case
            self._camera, decision = self._decide(*case)
            if decision != self._decision:
                self._decision = decision
                self._report(f"{self._topic}: {decision}")
        return self._camera

    def _decide(self, info: CameraInfo, width: int, height: int) -> tuple[Camera | None, str]:
        if self._undistort == "never":
            return None, "not undistorting, as undistort is 'never'"
        if self._undistort == "auto" and _RECTIFIED.search(self._topic.lower()):
            return None, (
                "not undistorting, as the name says that it is rectified; "
                "set undistort to 'always' if it is not"
            )
        try:
            camera = info.camera(width, height)
        except ValueError as error:
            return None, f"not undistorting, as {error}"
        return camera, (
            f"undistorting points with the {camera.model} model; "
            "set undistort to 'never' if the images are already rectified"
        )


def camera_info_topic(image_topic: str) -> str:
    """The camera_info topic beside an image topic, or beside its compressed form."""
    namespace, slash, _ = image_topic.removesuffix("/compressed").rpartition("/")
    return f"{namespace}{slash}camera_info"
