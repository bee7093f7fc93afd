"""Find the structures between two image files."""

from __future__ import annotations

import argparse
from pathlib import Path

from sdf_ros.cli.settings import add_settings, read_settings
from sdf_ros.cli.table import result_table
from sdf_ros.io.encodings import read_image, write_image
from sdf_ros.io.records import result_json
from sdf_ros.pipeline import Tracker
from sdf_ros.vision.drawing import draw_pair
from sdf_ros.vision.frame import Frame


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("image1", type=Path, metavar="A")
    parser.add_argument("image2", type=Path, metavar="B")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save a picture of both views")
    add_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    config, _ = read_settings(arguments)
    frames = [Frame(read_image(path)) for path in (arguments.image1, arguments.image2)]
    result = Tracker(config).update_stereo(*frames)
    print(result_json(result) if arguments.json else result_table(result, matrices=True))
    if arguments.plot:
        write_image(arguments.plot, draw_pair(result))
    return 0
