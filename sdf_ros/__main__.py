"""`python -m sdf_ros` is the `sdf_ros` command."""

import sys

from sdf_ros.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
