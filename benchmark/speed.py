"""CPU time on one thread, as ratios to a peer measured in the same run."""

from __future__ import annotations

import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np

import sdf_ros
from benchmark.datasets import frames
from benchmark.report import FAST_PARAMETERS, main, one_thread, table, timed
from sdf_ros import Config, Matches, Tracker, synthetic
from sdf_ros.arrays import Array

_REPEATS = 3


def sift_time(image: Array) -> float:
    return timed(lambda: cv2.SIFT.create().detectAndCompute(image, None), _REPEATS)[1]


def update_time(images: list[Array], config: Config) -> float:
    """The mean time of `Tracker.update` from the second frame on; the best of a few passes."""
    passes = []
    for _ in range(_REPEATS):
        tracker = Tracker(config)
        passes.append([timed(partial(tracker.update, image))[1] for image in images][1:])
    return float(np.min(passes, axis=0).mean())


def _streams(data: Path) -> Iterator[list[object]]:
    for folder in ("kitti/image_l", "euroc_static/cam0", "euroc_moving/cam0"):
        images = frames(data / folder)
        sift = float(np.mean([sift_time(image) for image in images[1:]]))
        times = [update_time(images, c) for c in (Config(), Config.from_yaml(FAST_PARAMETERS))]
        yield [folder, f"{sift:.0f}", *(f"{time:.0f} ({time / sift:.2f} x)" for time in times)]


def _many_matches() -> Iterator[list[object]]:
    """The rendered sequence's three motions at random points, with noise and 30 % outliers."""
    first, second = synthetic.sequence(2)
    motions = np.array([synthetic.true_motion(layer, 0, 1) for layer in range(3)])
    random = np.random.default_rng(0)
    for model in ("auto", "homography"):
        times = []
        for count in (2_000, 20_000):
            starts, strays = random.uniform(0, synthetic.SIZE, (2, count, 2))
            owners = first.owners[starts[:, 1].astype(int), starts[:, 0].astype(int)]
            mapped = np.einsum("nij,nj->ni", motions[owners], np.insert(starts, 2, 1, axis=1))
            ends = mapped[:, :2] / mapped[:, 2:] + random.normal(0, 0.3, starts.shape)
            matches = Matches(starts, np.where(random.random((count, 1)) < 0.3, strays, ends))
            config = Config(model=model)
            work = partial(sdf_ros.fit, first.image, second.image, config, matches=matches)
            result, time = timed(work, _REPEATS)
            times.append(time)
            tracemalloc.start()
            work()
            megabytes = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            yield [model, count, len(result.structures), round(time), time / times[0], megabytes]


def _large_frames() -> Iterator[list[object]]:
    images = [frame.image for frame in synthetic.sequence(4)]
    sizes = (640, 360), (1920, 1080), (3840, 2160)
    times = [update_time([cv2.resize(image, size) for image in images], Config()) for size in sizes]
    for (width, height), time in zip(sizes, times, strict=True):
        yield [f"{width} x {height}", width * height / (640 * 360), round(time), time / times[0]]


@one_thread()
def report(data: Path) -> None:
    table(
        "`Tracker.update`, CPU ms", ["frames", "bare SIFT", "defaults", "fast.yaml"], _streams(data)
    )
    header = ["model", "matches", "structures", "CPU ms", "time ratio", "peak MB allocated"]
    table("Many matches", header, _many_matches())
    table("Large frames", ["size", "pixel ratio", "CPU ms", "time ratio"], _large_frames())


if __name__ == "__main__":
    main(report)
