"""The algorithm from top to bottom: frames, matches, structures, identities."""

from __future__ import annotations

from collections import deque

import numpy as np

from sdf_ros.arrays import Array
from sdf_ros.config import Config
from sdf_ros.fitting.solver import find_structures
from sdf_ros.matches import Matches
from sdf_ros.result import Result, Status
from sdf_ros.threads import single_threaded_blas
from sdf_ros.tracking.tracks import Tracks
from sdf_ros.vision.frame import Frame
from sdf_ros.vision.matching import match_features


def fit(
    image1: Array, image2: Array, config: Config | None = None, *, matches: Matches | None = None
) -> Result:
    """Find the structures between two BGR or grey images, from SIFT or from the given matches."""
    if matches is not None and not isinstance(matches, Matches):
        raise TypeError(f"matches must be a sdf_ros.Matches, not {type(matches).__name__}")
    frames = Frame(image1, name="image1"), Frame(image2, name="image2")
    return Tracks().follow(fit_frames(*frames, _or_default(config), matches))


@single_threaded_blas()
def fit_frames(
    frame1: Frame, frame2: Frame, config: Config, matches: Matches | None = None
) -> Result:
    """Fit one pair. It depends on nothing but its arguments, so pairs can run in any process."""
    featureless = False
    if matches is None:
        features1, features2 = frame1.features(config.features), frame2.features(config.features)
        featureless = not (len(features1.points) and len(features2.points))
        matches = match_features(features1, features2, config.features.ratio)
    image_matches, matches = _undistort(matches, frame1, frame2)
    # The paper samples in both views. Refined hypotheses grow, so one view gives enough.
    sampled = [frame1, frame2] if config.method == "paper" else [frame1]
    superpixels = [frame.superpixels(config.superpixels) for frame in sampled]
    status, structures, threshold = find_structures(matches, image_matches, superpixels, config)
    labels = np.zeros(len(matches), np.int32)
    for structure in structures:
        labels[structure.inliers] = structure.label
    return Result(
        status=Status.NO_FEATURES if featureless else status,
        matches=matches,
        labels=labels,
        structures=structures,
        inlier_threshold=threshold,
        undistorted=matches is not image_matches,
        image_matches=image_matches,
        frames=(frame1, frame2),
        config=config,
    )


def _undistort(matches: Matches, frame1: Frame, frame2: Frame) -> tuple[Matches, Matches]:
    """The matches in the images and undistorted, less those that a lens model cannot invert."""
    if frame1.camera is None or frame2.camera is None:
        return matches, matches
    ideal1, ideal2 = (
        frame1.camera.undistort(matches.points1),
        frame2.camera.undistort(matches.points2),
    )
    kept = np.isfinite(ideal1 + ideal2).all(axis=1)
    distances = None if matches.distances is None else matches.distances[kept]
    return (
        Matches(matches.points1[kept], matches.points2[kept], distances),
        Matches(ideal1[kept], ideal2[kept], distances),
    )


class Tracker:
    """Fits a stream of frames, and keeps the identity of its structures. `config` may change."""

    def __init__(self, config: Config | None = None) -> None:
        self.config = _or_default(config)
        self._frames: deque[Frame] = deque()
        self._tracks = Tracks()

    def update(self, frame: Array | Frame) -> Result | None:
        """Fit the frame `frame_gap` back to this one; None until there is such a frame."""
        frame = _as_frame(frame, "frame")
        if self._frames and self._frames[-1].shape != frame.shape:
            self.reset()
        self._frames.append(frame)
        while len(self._frames) > self.config.frame_gap + 1:
            self._frames.popleft()
        if len(self._frames) <= self.config.frame_gap:
            frame.features(self.config.features)
            return None
        return self._tracks.follow(fit_frames(self._frames[0], frame, self.config))

    def update_stereo(self, left: Array | Frame, right: Array | Frame) -> Result:
        """Fit one stereo pair; its structures keep their ids from the pair before."""
        result = fit_frames(_as_frame(left, "left"), _as_frame(right, "right"), self.config)
        return self._tracks.follow(result, stereo=True)

    def reset(self) -> None:
        """Start afresh, as after a jump in the stream. Old track ids are not given again."""
        self._frames.clear()
        self._tracks.reset()


def _as_frame(image: Array | Frame, name: str) -> Frame:
    return image if isinstance(image, Frame) else Frame(image, name=name)


def _or_default(config: Config | None) -> Config:
    if config is not None and not isinstance(config, Config):
        raise TypeError(f"config must be a sdf_ros.Config, not {type(config).__name__}")
    return config or Config()
