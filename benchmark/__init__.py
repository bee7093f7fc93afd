"""Benchmarks: `python -m benchmark DATA`, or one at a time as `python -m benchmark.NAME DATA`."""
