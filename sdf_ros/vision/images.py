"""Arrays as users have them, turned into the 8-bit grey or BGR that the stages work on."""

import numpy as np

from sdf_ros.arrays import Array
from sdf_ros.limits import MAX_PIXELS


def as_8bit(image: Array, name: str = "image") -> Array:
    """Return `image` as uint8 of shape (H, W) or (H, W, 3); ValueError says why it cannot be."""
    if not isinstance(image, np.ndarray):
        raise ValueError(f"{name} must be a NumPy array, not {type(image).__name__}")
    if image.dtype != np.uint8 or image.size == 0 or image.ndim < 2 or image.shape[2:] not in ((), (3,)):
        raise ValueError(f"{name} must be 8-bit grey or BGR, not {image.dtype} {image.shape}")
    if image.shape[0] * image.shape[1] > MAX_PIXELS:
        raise ValueError(f"{name} has more than {MAX_PIXELS} pixels")
    return image
