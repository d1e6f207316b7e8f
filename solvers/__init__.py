"""Learn a graph from data when some of its nodes were never observed. Start with `learn`."""

from solvers.api import check, inspect, learn, main_share, refit, solve, solve_main, warm_up
from solvers.confidence.merge import merge_refits
from solvers.confidence.tally import Tally
from solvers.contract.errors import InputError, LearnError, SolveError
from solvers.contract.options import EdgeCut, Engine, Kind, Layout, Options, Params, Preprocess, Request, StrictModel
from solvers.contract.result import (
    Candidate,
    Change,
    Diagnostics,
    Difference,
    Edge,
    Group,
    Hidden,
    HiddenLink,
    Inspection,
    Notice,
    Quality,
    Remedy,
    Report,
    Resampling,
    Result,
)
from solvers.data.cells import as_matrix
from solvers.methods.method import Method
from solvers.pipeline.plan import parse_options
from solvers.pipeline.registry import METHODS

__all__ = [
    "METHODS",
    "Candidate",
    "Change",
    "Diagnostics",
    "Difference",
    "Edge",
    "EdgeCut",
    "Engine",
    "Group",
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
    "Quality",
    "Remedy",
    "Report",
    "Request",
    "Resampling",
    "Result",
    "SolveError",
    "StrictModel",
    "Tally",
    "as_matrix",
    "check",
    "inspect",
    "learn",
    "main_share",
    "merge_refits",
    "parse_options",
    "refit",
    "solve",
    "solve_main",
    "warm_up",
]
