"""From decoded frames to results: all that the node and `sdf_ros run` do in between."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sdf_ros.config import Config
from sdf_ros.node_config import NodeConfig
from sdf_ros.pipeline import fit_frames
from sdf_ros.result import Result
from sdf_ros.tracking.tracks import Tracks
from sdf_ros.vision.frame import Frame

NANOSECONDS = 1_000_000_000


@dataclass(frozen=True)
class Header:
    stamp_ns: int
    frame_id: str = ""

    @classmethod
    def from_message(cls, header: Any) -> Header:
        return cls(int(header.stamp.sec) * NANOSECONDS + int(header.stamp.nanosec), header.frame_id)


@dataclass(frozen=True)
class View:
    """A frame, the header that it came with, and its epoch on the stream's `Timeline`."""

    frame: Frame
    header: Header
    epoch: int = 0


@dataclass(frozen=True)
class Pair:
    """Image 1 and image 2. `fresh` marks the first pair after a break in the stream."""

    first: View
    second: View
    stereo: bool
    fresh: bool


@dataclass(frozen=True)
class Fit:
    """A result. Its header and masks are those of `view`: 2, the current frame, or 1, the left."""

    result: Result
    view: int
    header: Header
    other_header: Header


class Timeline:
    """Numbers the unbroken stretches of a stream. Show it dropped frames too: they are no gap."""

    def __init__(self, config: NodeConfig, report: Callable[[str], object]) -> None:
        self._max_gap = config.max_gap_seconds
        self._report = report
        self._last_ns = 0
        self._epoch = 0

    def epoch(self, stamp_ns: int) -> int:
        """The stretch that the next frame, with this stamp, belongs to."""
        last_ns, self._last_ns = self._last_ns, stamp_ns
        step = (stamp_ns - last_ns) / NANOSECONDS
        # Zero means unstamped, so the time since then is unknown.
        if last_ns and (step < 0 or 0 < self._max_gap < step):
            self._epoch += 1
            if step < 0:
                self._report(f"starting afresh: the stamp went back by {-step:.3f} s")
            else:
                self._report(f"starting afresh: a gap of {step:.3f} s exceeds max_gap_seconds")
        return self._epoch


class Session:
    """Fits one stream, and starts afresh wherever it breaks. `config` may change between frames.

    `update` is `pair`, `fit_frames` and `follow` in turn. The middle step holds no state, so a
    caller may run it elsewhere, as long as `follow` gets the pairs in order.
    """

    def __init__(self, config: Config, report: Callable[[str], object]) -> None:
        self.config = config
        self._report = report
        self._views: deque[View] = deque()
        self._fresh = True
        self._tracks = Tracks()

    def update(self, view: View, right: View | None = None) -> Fit | None:
        """Fit the next frame, or a left and a right one. None until there is a pair."""
        pair = self.pair(view, right)
        if pair is None:
            return None
        return self.follow(pair, fit_frames(pair.first.frame, pair.second.frame, self.config))

    def pair(self, view: View, right: View | None = None) -> Pair | None:
        """The pair that this frame completes."""
        if self._views and not self._continues(view):
            self._views.clear()
            self._fresh = True
        self._views.append(view)
        gap = 0 if right else self.config.frame_gap
        while len(self._views) > gap + 1:
            self._views.popleft()
        if len(self._views) <= gap:
            return None
        first = self._views[0]
        # The first camera_info often arrives just after the first image.
        first.frame.camera = first.frame.camera or view.frame.camera
        fresh, self._fresh = self._fresh, False
        return Pair(first, right or view, stereo=right is not None, fresh=fresh)

    def follow(self, pair: Pair, result: Result) -> Fit:
        """Give a pair's structures their identities."""
        if pair.fresh:
            self._tracks.reset()
        result = self._tracks.follow(result, stereo=pair.stereo)
        if pair.stereo:
            return Fit(result, 1, pair.first.header, pair.second.header)
        return Fit(result, 2, pair.second.header, pair.first.header)

    def _continues(self, view: View) -> bool:
        last = self._views[-1]
        old, new = last.frame.image.shape, view.frame.image.shape
        if old[:2] != new[:2]:
            sizes = f"{old[1]} x {old[0]} to {new[1]} x {new[0]}"
            self._report(f"starting afresh: the resolution changed from {sizes}")
        return old[:2] == new[:2] and last.epoch == view.epoch
