# colcon does not look for a package inside another, so name both.
build:
  base-paths: [".", "sdf_ros_msgs"]
list:
  base-paths: [".", "sdf_ros_msgs"]
test:
  base-paths: [".", "sdf_ros_msgs"]
