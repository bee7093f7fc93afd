"""Readers for the public data sets, from a folder laid out as docs/benchmarks.md describes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from scipy.io import loadmat

from sdf_ros import Matches
from sdf_ros.arrays import Array


@dataclass(frozen=True)
class Scene:
    """Two views, their matches and the true label of each match."""

    name: str
    model: str
    image1: Array
    image2: Array
    matches: Matches
    labels: Array


def adelaide(data: Path, folder: str) -> Iterator[Scene]:
    """The AdelaideRMF scenes in `H`, `F` or `extra`, shuffled, since some are sorted by label."""
    for path in sorted((data / "adelaidermf" / folder).glob("*.mat")):
        content = loadmat(path)
        order = np.random.default_rng(0).permutation(content["label"].size)
        points = content["data"].T[order] - 1  # MATLAB counts pixels from 1
        image1, image2 = (
            cv2.cvtColor(image, cv2.COLOR_RGB2BGR) if image.ndim == 3 else image.copy()
            for image in (content["img1"], content["img2"])
        )
        matches = Matches(points[:, :2], points[:, 3:5], content["score"].ravel()[order])
        labels = content["label"].ravel()[order].astype(int)
        model = "fundamental" if folder == "F" else "homography"
        yield Scene(path.stem, model, image1, image2, matches, labels)


def kt3dmoseg(data: Path, first: int = 0, second: int = 5) -> Iterator[Scene]:
    """The tracks seen in two frames of each clip. The set has no images, so they are blank."""
    blank = np.zeros((375, 1242), np.uint8)
    for path in sorted((data / "kt3dmoseg").glob("*.mat")):
        clip = loadmat(path, simplify_cells=True)["Data"]
        seen = clip["visibleSparse"][:, [first, second]].all(axis=1)
        points1, points2 = (clip["ySparse"][:2, seen, frame].T for frame in (first, second))
        labels = clip["GtLabel"][seen].astype(int)
        name = path.stem.removesuffix("_Tracks")
        yield Scene(name, "fundamental", blank, blank, Matches(points1, points2), labels)


def frames(folder: Path) -> list[Array]:
    """The images of a folder in order of name; grey ones stay grey."""
    paths = sorted(path for path in folder.iterdir() if path.suffix in (".png", ".jpg"))
    return [cv2.imread(str(path), cv2.IMREAD_ANYCOLOR) for path in paths]
