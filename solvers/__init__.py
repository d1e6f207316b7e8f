"""Learn a graph from data when some of its nodes were never observed. Start with `learn`."""

from solvers.api import inspect, learn, solve, warm_up
from solvers.contract.errors import InputError, LearnError, SolveError
from solvers.contract.options import EdgeCut, Engine, Kind, Layout, Options, Params, Preprocess, Request, StrictModel
from solvers.contract.result import Candidate, Diagnostics, Edge, Hidden, HiddenLink, Inspection, Notice, Report, Result
from solvers.data.cells import as_matrix
from solvers.methods.method import Method
from solvers.pipeline.plan import parse_options
from solvers.pipeline.registry import METHODS

__all__ = [
    "METHODS",
    "Candidate",
    "Diagnostics",
    "Edge",
    "EdgeCut",
    "Engine",
    "Hidden",
    "HiddenLink",
    "InputError",
    "Inspection",
    "Kind",
    "Layout",
    "LearnError",
    "Method",
    "Notice",
    "Options",
    "Params",
    "Preprocess",
    "Report",
    "Request",
    "Result",
    "SolveError",
    "StrictModel",
    "as_matrix",
    "inspect",
    "learn",
    "parse_options",
    "solve",
    "warm_up",
]
