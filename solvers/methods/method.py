"""What a method is, and what it hands back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeAlias, TypeVar

from solvers.arrays import Array, Factors, GsoType, PairValues, Sparse
from solvers.contract.options import Engine, Params, Scale
from solvers.contract.result import Candidate, Evidence, FittedModel, Notice
from solvers.data.dataset import Dataset
from solvers.data.mending import Mending
from solvers.methods.probabilities import Probabilities
from solvers.methods.problem import Problem

P = TypeVar("P", bound=Params)
Cut: TypeAlias = Literal["two_means", "nonzero"] | float
Grid: TypeAlias = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Hints:
    """`scores` has one entry per node, and `links` one row per node and one column per hidden node."""

    evidence: Evidence = "not_identifiable"
    count: int | None = None
    scores: Array | None = None
    links: Array | None = None
    regression: Array | None = None
    """Nodes by hidden nodes: takes centred signals, on the problem's scale, to the hidden ones, up to a factor each."""
    signals: Array | None = None
    """Samples by hidden nodes, from a method whose hidden signals no `regression` gives."""
    loadings: Array | None = None
    """Nodes by hidden nodes, if they are all shared causes: standardised, and with no entry left out."""
    correlations: Array | None = None
    """Between those causes."""


@dataclass(frozen=True)
class Selection:
    """The winner among several methods, and the problem as it was posed to it."""

    method: str
    engine: Engine
    problem: Problem
    candidates: Sequence[Candidate]


@dataclass(frozen=True)
class Estimate:
    gso: Array | Sparse
    """Only an adjacency may be sparse."""
    gso_type: GsoType
    params: Params
    """With every value filled in, so that fitting with them gives this `gso` again."""
    k: Array | Factors | None = None
    cut: Cut = "two_means"
    """What the edge rule `auto` means here: a rule, or the weight that an edge must exceed in size."""
    edge_fields: Mapping[str, PairValues] = field(default_factory=dict)
    """Further fields of `Edge`, by name. A node is given by its index, and a pair that is left out gets null."""
    probabilities: Probabilities | None = None
    """They give the edges their `probability`, and the result its `quality`."""
    hints: Hints = Hints()
    converged: bool = True
    iterations: int = 0
    objective: float | None = None
    residuals: Mapping[str, float] = field(default_factory=dict)
    fitted: FittedModel | None = None
    warnings: Sequence[Notice] = ()
    selection: Selection | None = None

    @property
    def fields(self) -> Mapping[str, PairValues]:
        """`edge_fields`, and `probability` if there is one."""
        judged = self.probabilities
        return {**self.edge_fields, **({"probability": PairValues(judged.pairs, judged.values)} if judged else {})}


@dataclass(frozen=True)
class Method(Generic[P]):
    id: str
    summary: str
    family: str
    params: type[P]
    fit: Callable[[Problem, P, Engine], Estimate]
    engines: Mapping[Engine, int]
    """The most nodes that each engine takes. The first engine is the default."""
    denser: str
    """How to get more edges, as in "raise `degree`"."""
    sparser: str
    center: bool = True
    scale: Scale = "global"
    mending: Mending = "none"
    reports_batches: bool = False
    """Whether a shift between batches, once mended, is reported as a hidden node."""
    takes_constraints: bool = False
    """Whether `fit` honours `Problem.constraints`. Known pairs are listed as edges whatever their weight."""
    check: Callable[[Dataset, P], None] | None = None
    """Raises `InputError` for data that this method cannot take, before the job is accepted."""
    links_every_node: bool = False
    """Whether its model has no solution if all of one node's pairs are forbidden."""
    grid: Grid = ({},)
    """The parameters that `tune` tries. A value may be a function of the problem, and those left out are derived.

    The quickest go last, so that workers end together.
    """
    derived_anew: tuple[str, ...] = ()
    """The parameters that follow the sampling noise so closely that a refit must derive its own, unless given."""

    @property
    def default_engine(self) -> Engine:
        return next(iter(self.engines))

    @property
    def max_nodes(self) -> int:
        return self.engines[self.default_engine]
