"""The shipped model, its training, and the parts that it rests on."""

import subprocess
import sys

import numpy as np
import pytest

from solvers.methods.trained.model import SHIPPED, load_model
from solvers.methods.trained.statistics.sweeps import stepwise
from solvers.simulate import draw_world
from solvers.simulate.mechanisms import MECHANISMS
from solvers.training.examples import fingerprint, reference_table

RETRAIN = "The statistics have changed. Run `python -m solvers.training`, and commit the model."


def test_the_statistics_are_those_that_the_model_was_trained_on():
    model, table = load_model(), reference_table()
    assert (model.ends.names, model.overall.names) == (list(table.by_neighbour), list(table.overall)), RETRAIN
    assert fingerprint() == pytest.approx(model.fingerprint, rel=2e-3, abs=1e-5), RETRAIN


def test_the_model_is_small_and_plain_arrays():
    assert SHIPPED.stat().st_size < 5e6
    with np.load(SHIPPED, allow_pickle=False) as file:
        assert {file[name].dtype.kind for name in file} == {"f", "U"}


def test_a_tiny_model_learns_something(tmp_path):
    """In a process of its own, since JAX starts threads that make a later fork unsafe."""
    script = (
        "import pathlib, sys; from solvers.training import descent, examples;"
        "descent.train(examples.examples(range(40)), [8]).save(pathlib.Path(sys.argv[1]))"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "tiny.npz"], check=True, capture_output=True)
    table = reference_table()
    chances = load_model(tmp_path / "tiny.npz").predict(table).probabilities
    linked = np.isin(np.diff(table.pairs)[:, 0], [1, 7, table.n_nodes - 1, table.n_nodes - 7])
    assert chances[linked].mean() > 1.5 * chances[~linked].mean()


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_a_mechanism_gives_a_table_and_its_truth_from_a_seed(mechanism):
    for seed in range(4):
        world = draw_world(seed, mechanism)
        assert world.edges.shape == (world.signals.shape[1],) * 2
        assert np.array_equal(world.edges, world.edges.T)
        assert not (world.edges & np.eye(len(world.edges), dtype=bool) | world.leads & ~world.edges).any()
        assert not np.isinf(world.signals).any()
    assert np.array_equal(draw_world(seed, mechanism).signals, world.signals, equal_nan=True)


def test_sweeps_give_the_partial_correlations_of_a_direct_inverse():
    signals = np.random.default_rng(0).normal(size=(8, 200, 7))
    signals[:, :, 0] += signals[:, :, 2] - 0.5 * signals[:, :, 5]
    grams = np.array([np.corrcoef(each.T) for each in signals])
    fit = stepwise(grams, 0.25)
    assert (fit.chosen == np.isin(np.arange(1, 7), [2, 5])).all()
    for node in range(1, 7):
        among = [0, node, *({2, 5} - {node})]
        inverse = np.linalg.inv(grams[:, among][:, :, among])
        assert fit.partials[:, node - 1] == pytest.approx(
            -inverse[:, 0, 1] / np.sqrt(inverse[:, 0, 0] * inverse[:, 1, 1])
        )
