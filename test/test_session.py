import numpy as np
import pytest
from recordings import MATRIX, frames

import sdf_ros
from sdf_ros.geometry.camera import Camera
from sdf_ros.io.session import Header, Session, Timeline, View
from sdf_ros.node_config import NodeConfig
from sdf_ros.vision.frame import Frame


def view(index, epoch=0, camera=None):
    return View(Frame(frames()[index], camera), Header(index, "cam"), epoch)


def paired_seconds(seconds, gap=1, **options):
    log = []
    timeline = Timeline(NodeConfig(**options), log.append)
    session = Session(sdf_ros.Config(frame_gap=gap), log.append)
    stamps = [second * 10**9 for second in seconds]
    pairs = [session.pair(View(Frame(frames()[0]), Header(t), timeline.epoch(t))) for t in stamps]
    found = [(p.first.header.stamp_ns, p.second.header.stamp_ns) for p in pairs if p]
    return [(first // 10**9, second // 10**9) for first, second in found], "".join(log)


def test_a_sequence_gives_what_the_library_gives():
    session, tracker = Session(sdf_ros.Config(), print), sdf_ros.Tracker()
    assert session.update(view(0)) is tracker.update(frames()[0]) is None
    for index in (1, 2):
        fit, expected = session.update(view(index)), tracker.update(frames()[index])
        assert (fit.view, fit.header.stamp_ns, fit.other_header.stamp_ns) == (2, index, index - 1)
        assert np.array_equal(fit.result.labels, expected.labels)
        for found, true in zip(fit.result.structures, expected.structures, strict=True):
            assert np.array_equal(found.matrix, true.matrix)
            assert found.track_id == true.track_id


def test_stereo_is_stamped_by_the_left_image():
    fit = Session(sdf_ros.Config(frame_gap=3), print).update(view(0), view(1))
    assert (fit.view, fit.header.stamp_ns, fit.other_header.stamp_ns) == (1, 0, 1)


def test_a_backward_stamp_starts_afresh():
    pairs, log = paired_seconds([1, 2, 3, 1, 2])
    assert pairs == [(1, 2), (2, 3), (1, 2)]
    assert "went back by 2.000 s" in log


def test_a_long_gap_starts_afresh_unless_told_not_to():
    pairs, log = paired_seconds([1, 2, 60, 61])
    assert pairs == [(1, 2), (60, 61)]
    assert "58.000 s exceeds max_gap_seconds" in log
    assert paired_seconds([1, 60], max_gap_seconds=0) == ([(1, 60)], "")


def test_zero_and_repeated_stamps_are_no_break():
    assert paired_seconds([0, 0, 900, 900]) == ([(0, 0), (0, 900), (900, 900)], "")


def test_frame_gap_reaches_back_but_not_across_a_break():
    assert paired_seconds([1, 2, 3, 4, 1, 2, 3], gap=2)[0] == [(1, 3), (2, 4), (1, 3)]


def test_a_new_resolution_starts_afresh():
    log = []
    session = Session(sdf_ros.Config(), log.append)
    session.pair(view(0))
    assert session.pair(View(Frame(frames()[1][::2, ::2]), Header(1))) is None
    assert log == ["starting afresh: the resolution changed from 320 x 240 to 160 x 120"]


@pytest.mark.parametrize("stereo", [False, True])
def test_no_old_id_is_given_after_a_break(stereo):
    session = Session(sdf_ros.Config(), print)
    ids = []
    for epoch in (0, 1):
        first = session.update(view(0, epoch), view(1) if stereo else None)
        fit = first or session.update(view(1, epoch))
        ids.append({structure.track_id for structure in fit.result.structures})
    assert ids[0] and ids[1] and ids[0].isdisjoint(ids[1])


def test_a_calibration_that_comes_after_the_first_image_serves_the_first_pair():
    session = Session(sdf_ros.Config(), print)
    session.update(view(0))
    assert session.update(view(1, camera=Camera(MATRIX, [-0.1]))).result.undistorted
