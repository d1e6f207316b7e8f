"""Benchmarks of the running service, and the harness that they share with its tests."""
