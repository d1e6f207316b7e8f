"""The paper's experiments, with default parameters. Run `python -m benchmarks.paper`."""
