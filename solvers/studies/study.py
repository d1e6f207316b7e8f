"""A study improves a result with many independent fits, which any process may do in any order."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Generic, Self, TypeVar

from solvers.contract.options import Options, Request
from solvers.contract.progress import Progress
from solvers.contract.result import Record, Result
from solvers.pipeline.plan import Plan
from solvers.pipeline.registry import METHODS

F = TypeVar("F", bound=Record)
R = TypeVar("R", bound=Result | None)


class Study(Record, Generic[F, R]):
    """Its fields are what its fits share. It travels between workers as JSON, as do its `findings`.

    It is given the result of the stage before, or None if it takes the place of the main solve.
    """

    stage: ClassVar[str]
    """Its name, in progress reports and in the store."""
    findings: ClassVar[type[Record]]
    running_between: ClassVar[tuple[float, float]] = (0.02, 0.98)
    """The part of its progress that the fits take. It prepares before that, and merges after."""
    fits: int

    @classmethod
    @abstractmethod
    def cost(cls, options: Options) -> float:
        """About how many main solves it takes, or 0 if it is not asked for."""

    @classmethod
    def check(cls, plan: Plan) -> None:
        """Raises `InputError` before the job is accepted. It sees every request."""

    @classmethod
    @abstractmethod
    def prepare(cls, request: Request, result: R, progress: Progress) -> Self: ...

    @abstractmethod
    def run(self, request: Request, result: R, indices: Sequence[int], progress: Progress) -> F:
        """A share of the fits 0 to `fits` - 1. What a fit finds must not depend on the rest of its share."""

    @abstractmethod
    def merge(self, request: Request, result: R, findings: list[F], progress: Progress) -> Result: ...


def as_chosen(options: Options, result: Result) -> Options:
    """The options with the model fixed as the result has it, for a fit to other rows of the same data."""
    stated = options.params | options.lists
    anew = [name for name in METHODS[result.method].derived_anew if stated.get(name) is None]
    params = {name: value for name, value in result.params.items() if name not in anew}
    fixed: dict[str, Any] = {
        "method": result.method,
        "engine": result.engine,
        "params": params,
        "preprocess": result.preprocess,
    }
    if options.tunes and result.diagnostics.candidates:
        fixed["edges"] = result.diagnostics.candidates[0].edges
    return options.model_copy(update=fixed | {"tune": False})
