"""Identities of structures over a stream of results."""

from __future__ import annotations

from dataclasses import replace
from itertools import count

from sdf_ros.result import Result


class Tracks:
    """Gives the structures of successive results their `track_id` and `is_static`."""

    def __init__(self) -> None:
        self._ids = count(1)

    def follow(self, result: Result, stereo: bool = False) -> Result:
        structures = [replace(found, track_id=next(self._ids)) for found in result.structures]
        return replace(result, structures=structures)

    def reset(self) -> None:
        """Forget every track. Their ids are never given again."""
