"""Find every plane or rigid motion between two images, with the same answer every time."""

from sdf_ros.config import Config, FeatureConfig, MaskConfig, SuperpixelConfig
from sdf_ros.matches import Matches
from sdf_ros.pipeline import Tracker, fit
from sdf_ros.result import Result, Status, Structure

__version__ = "0.1.0"

__all__ = [
    "Config",
    "FeatureConfig",
    "MaskConfig",
    "Matches",
    "Result",
    "Status",
    "Structure",
    "SuperpixelConfig",
    "Tracker",
    "fit",
]
