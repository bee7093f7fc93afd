"""Raw stereo pairs, fitted with their lens models and held against the rig's own geometry."""

from __future__ import annotations

import json
import sys
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path

import numpy as np

from sdf_ros.arrays import Array
from sdf_ros.cli.main import main
from sdf_ros.io.yaml_file import read_yaml

# Each rig's left and right images and calibrations, inside its folder.
RIGS = {
    "euroc_moving": ("cam0", "cam1", "cam0/sensor.yaml", "cam1/sensor.yaml"),
    "fisheye": ("left*", "right*", "left_sensor_fisheye.yaml", "right_sensor_fisheye.yaml"),
}


@dataclass(frozen=True)
class Outcome:
    """Of one pair: how many structures, and each inlier's distance from its true epipolar line."""

    structures: int
    distances: Array


def measure(data: Path, rig: str, undistort: str = "auto") -> list[Outcome]:
    left, right, *names = RIGS[rig]
    calibrations = [data / rig / name for name in names]
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "results.jsonl")
        arguments = ["run", str(data / rig), "--left", left, "--right", right, "-o", str(output)]
        arguments += [f"--calibration={path}" for path in calibrations]
        with redirect_stdout(StringIO()), redirect_stderr(StringIO()) as errors:
            if main([*arguments, "-p", f"undistort:={undistort}"]):
                raise RuntimeError(errors.getvalue())
        records = [json.loads(line) for line in output.read_text().splitlines()]
    fundamental = _rig_fundamental(*calibrations)
    outcomes = []
    for record in records:
        inliers = np.array(record["labels"]) > 0
        first, second = (
            np.reshape(record[key], (-1, 2))[inliers] for key in ("points1", "points2")
        )
        lines = first @ fundamental[:, :2].T + fundamental[:, 2]
        residuals = np.abs((lines[:, :2] * second).sum(axis=1) + lines[:, 2])
        outcomes.append(Outcome(len(record["structures"]), residuals / np.hypot(*lines.T[:2])))
    return outcomes


def _rig_fundamental(left: Path, right: Path) -> Array:
    poses, inverses = [], []
    for sensor in map(read_yaml, (left, right)):
        fx, fy, cx, cy = map(float, sensor["intrinsics"])
        poses.append(np.array(sensor["T_BS"]["data"], float).reshape(4, 4))
        inverses.append(np.linalg.inv(np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])))
    motion = np.linalg.solve(poses[1], poses[0])
    essential = np.cross(motion[:3, 3], motion[:3, :3], axisb=0, axisc=0)
    return inverses[1].T @ essential @ inverses[0]


def report(data: Path) -> None:
    print("| rig | undistorted | pairs with one structure | median px | worst pair's median px |")
    print("|---|---|---|---|---|")
    for rig in RIGS:
        for undistort, label in (("auto", "yes"), ("never", "no")):
            outcomes = measure(data, rig, undistort)
            single = sum(outcome.structures == 1 for outcome in outcomes)
            distances = [outcome.distances for outcome in outcomes if outcome.structures]
            overall, worst = np.median(np.concatenate(distances)), max(map(np.median, distances))
            print(
                f"| {rig} | {label} | {single} of {len(outcomes)} | {overall:.2f} | {worst:.2f} |"
            )


if __name__ == "__main__":
    report(Path(sys.argv[1]))
