"""Trains the model of `trained` on simulated networks: `python -m solvers.training`. Needs the `training` extra."""
