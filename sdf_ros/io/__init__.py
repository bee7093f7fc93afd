"""Images in and results out: encodings, streams, bags, videos and folders, without rclpy."""
