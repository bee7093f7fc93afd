"""Options of the pixel masks."""

from dataclasses import dataclass

from sdf_ros.options import OptionGroup, option


@dataclass(frozen=True)
class MaskConfig(OptionGroup):
    """How `static_mask` is drawn."""

    invert: bool = option(False, "Make moving things 255 and the static scene 0.")
    grow: int = option(0, "Grow the moving regions by this many pixels.", (0, 500))
