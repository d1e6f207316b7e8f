"""Hyperparameters of the whitened methods."""

from typing import Literal, Self

from pydantic import Field

from solvers.contract.options import Params
from solvers.methods.hidden import DEFAULT_MAX_HIDDEN, MOST_HIDDEN
from solvers.methods.stationary.whitened.sensors import STRICT, Freedoms
from solvers.methods.stationary.whitened.starts.series import usual_degree


class WhitenedParams(Params):
    gso: Literal["auto", "adjacency", "laplacian"] = "auto"
    """The shift operator on which the signals are stationary. `auto` tries both."""
    n_hidden: int | None = Field(default=None, ge=0, le=MOST_HIDDEN)
    """The number of hidden nodes to start from, if you know it. It outranks `max_hidden`."""
    max_hidden: int | None = Field(default=None, ge=0, le=MOST_HIDDEN)
    """The most hidden nodes to look for. Default 3."""
    degree: float | None = Field(default=None, ge=1, le=1e6)
    """The neighbours per node to expect. It guides the search, and the data may overrule it."""
    starts: int | None = Field(default=None, ge=1, le=10_000)
    """The most starts to try. Time grows in step with it."""

    def filled(self, n_nodes: int, starts: int) -> Self:
        most = DEFAULT_MAX_HIDDEN if self.max_hidden is None else self.max_hidden
        return self.model_copy(
            update={
                "max_hidden": most if self.n_hidden is None else self.n_hidden,
                "degree": self.degree or max(usual_degree(n_nodes), 1.0),
                "starts": self.starts or starts,
            }
        )

    @property
    def freedoms(self) -> Freedoms:
        return STRICT

    def hidden_counts(self, n_nodes: int) -> list[int]:
        if self.n_hidden is not None:
            return [self.n_hidden]
        # Each hidden node can explain away two rows of equations.
        return list(range(min(self.max_hidden or 0, n_nodes // 3) + 1))

    def shifts(self) -> list[bool]:
        """In turn, whether a round tries a Laplacian. Those have fewer local minima, and need fewer."""
        return {"auto": [False, True, False, False], "adjacency": [False], "laplacian": [True]}[self.gso]


class LooseParams(WhitenedParams):
    node_scales: bool | None = None
    """Allow each node a scale of its own, as after standardising, or in other units. Default false."""
    node_noise: bool | None = None
    """Allow each node a noise level of its own. Default false."""
    max_shared: int | None = Field(default=None, ge=0, le=3)
    """The most signals, such as a season, that all nodes may share apart from the graph. Default 0."""

    @property
    def freedoms(self) -> Freedoms:
        return Freedoms(bool(self.node_scales), bool(self.node_noise), self.max_shared or 0)
