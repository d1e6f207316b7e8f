"""Learn a graph from data when some of its nodes were never observed. Start with `learn`."""

from typing import TYPE_CHECKING

from solvers import *  # noqa: F403

if TYPE_CHECKING:
    from hiddengraph.estimator import GraphLearner as GraphLearner
else:
    # `GraphLearner` is not among them, so that `import *` works without scikit-learn.
    from solvers import __all__  # noqa: F401

    def __getattr__(name: str) -> object:
        if name == "__version__":
            from importlib.metadata import version

            return version(__name__)
        if name == "GraphLearner":
            from hiddengraph.estimator import GraphLearner

            return GraphLearner
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
