"""Benchmarks; run each with `python -m benchmark.NAME`."""
