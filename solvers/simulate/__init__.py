"""Random graphs with hidden nodes, signals on them, and scores against the truth."""

from solvers.simulate.scenario import Instance, Scenario, draw, example_covariance
from solvers.simulate.scores import auc, f_score, found_edges

__all__ = ["Instance", "Scenario", "auc", "draw", "example_covariance", "f_score", "found_edges"]
