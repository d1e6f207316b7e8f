"""Random graphs with hidden nodes, signals on them, and scores against the truth."""

from solvers.simulate.scenario import Instance, Scenario, draw, example_covariance
from solvers.simulate.scores import auc, f_score, found_edges
from solvers.simulate.worlds import World, draw_world

__all__ = ["Instance", "Scenario", "World", "auc", "draw", "draw_world", "example_covariance", "f_score", "found_edges"]
