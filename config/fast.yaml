# For camera rate on a small computer: fewer features, from a smaller image.
# docs/benchmarks.md gives what this costs in accuracy. It serves either mode.
/**:
  ros__parameters:
    features:
      max_pixels: 300000
      max_count: 400
