"""The `sdf_ros` command: one file for each subcommand."""
