"""Whether a motion has the parallax that determines a fundamental matrix.

Without it, one homography explains the motion and the epipole is free. The fit then spends the
epipole on whatever else moves, so the matches off the homography prove nothing by their number:
they must be spread over the scene, or join it without a jump.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sdf_ros.arrays import Array
from sdf_ros.fitting.hypotheses import Hypotheses, Noise
from sdf_ros.fitting.neighbours import Graph
from sdf_ros.fitting.problem import Problem
from sdf_ros.fitting.proposals import evenly, propose
from sdf_ros.fitting.selection import min_support
from sdf_ros.fitting.slip import SMOOTH_SLIP, slip
from sdf_ros.geometry.homography import HOMOGRAPHY, could_be_turn

_MATCHES = 250
_PROPOSALS = 16
_MIN_PARALLAX = 1.5e-3  # as a noise scale, in the unit of the points
_NOISE_ALLOWANCE = 1.5  # a free epipole makes the noise look smaller than it is
_REACH = 4.0  # noise scales
_OBJECT_SHARE = 0.25
_STRAY_SHARE = 0.1


def flat_motion(
    motion: Hypotheses, members: Array, problem: Problem, graph: Graph
) -> Hypotheses | None:
    """The homography that stands for one motion, or None if the motion shows parallax."""
    index = np.flatnonzero(members)
    if len(index) < min_support(HOMOGRAPHY):
        return None
    index = index[evenly(len(index), _MATCHES)]
    problem, graph = problem.subset(index), graph.subset(index)
    scale = float(np.hypot(_NOISE_ALLOWANCE * motion.scales[0], _MIN_PARALLAX))
    planes = propose(HOMOGRAPHY, Noise(motion.noise.floor, scale), problem, graph, _PROPOSALS)
    covers = graph.smooth(planes.errors < (_REACH * scale) ** 2) > 0.5
    area = _area_shares(problem)
    main = int((covers @ area).argmax())
    centre = problem.pairs.to_units[0, :2] @ (*np.divide(problem.superpixels[0].size, 2), 1)
    if (
        area @ ~covers[main] <= _STRAY_SHARE
        or area @ (graph.pairs.displacements < _REACH * scale) > 0.5  # the camera is still
        or (
            could_be_turn(planes.matrices[main], centre)
            and _leaves_one_object(covers[main], covers, area, graph)
        )
    ):
        return replace(planes[[main]], noise=motion.noise).on(motion.pairs)
    return None


def _area_shares(problem: Problem) -> Array:
    """Weights that sum to one and give every superpixel with a match the same say."""
    weights = 1 / np.bincount(problem.members[0])[problem.members[0]]
    return weights / weights.sum()


def _leaves_one_object(main: Array, covers: Array, area: Array, graph: Graph) -> bool:
    """Whether all that the main homography leaves is one small or flat thing that slides over it."""
    layer = rest = ~main
    if area @ rest > _OBJECT_SHARE:
        layer = rest & covers[((covers & rest) @ area).argmax()]
        if area @ (rest & ~layer) > _STRAY_SHARE or not main.any():
            return False
    return slip(graph.pairs, main, layer) > SMOOTH_SLIP
