"""The criterion by itself, on made-up fits."""

import numpy as np
import pytest

from solvers import Params
from solvers.auto.criterion import HANDICAP, Entry, objection, winner
from solvers.methods.method import Estimate
from solvers.methods.score import FitStatistics, Sample
from solvers.methods.trial import Trial
from tests.support.signals import chain

N = 20
NO_DRIVERS = np.zeros((N, 0))


def sample(size=500, known=True):
    return Sample.of(np.cov(chain(N).T), size, size_known=known)


def trial(score=-500.0, misfit=1.0, samples=500.0, edges=N, clarity=3.0, gso=None):
    statistics = FitStatistics(score, samples, N * (N - 1) // 2 - edges, misfit, excess=10 * (misfit - 1))
    return Trial(
        Estimate(np.eye(N) if gso is None else gso, "precision", Params(), cut=0.0), statistics, clarity, edges
    )


@pytest.mark.parametrize(
    ("fit", "data", "flexible", "mention"),
    [
        (trial(), sample(), True, None),
        (trial(misfit=1.45), sample(), True, None),
        (trial(misfit=3, samples=170), sample(), False, "3 times"),
        (trial(misfit=30, samples=3000), sample(100_000), True, None),
        (trial(misfit=1e6, samples=60), sample(1e9, known=False), False, "about 60 samples"),
        (trial(misfit=1e6, samples=600), sample(1e9, known=False), False, None),
        (trial(edges=100), sample(), True, "so many edges"),
        (trial(edges=100, clarity=9), sample(), True, None),
        (trial(edges=100), sample(), False, None),
        (trial(edges=185), sample(), False, "so many parameters"),
        (trial(samples=50), sample(50), True, "few samples"),
        (trial(samples=50), sample(50), False, None),
        (trial(edges=0), sample(), True, "no edges"),
    ],
)
def test_a_model_must_pass_a_test_that_it_could_have_failed(fit, data, flexible, mention):
    rejection = objection(fit, data, NO_DRIVERS, flexible=flexible)
    assert rejection is None if mention is None else mention in rejection


@pytest.mark.parametrize(("flexible", "believed"), [(False, True), (True, False)])
def test_bursts_excuse_the_misfit_of_a_rigid_model_alone(flexible, believed):
    rejection = objection(trial(misfit=2.5, samples=200), sample(), NO_DRIVERS, flexible=flexible, bursts=2.0)
    assert (rejection is None) == believed


@pytest.mark.parametrize(("contrary", "believed"), [(0, True), (3, False)])
def test_a_clique_of_mixed_signs_does_not_stand_in_for_a_driver(contrary, believed):
    gso, links = np.eye(N), np.zeros((N, 1))
    signs = np.where(np.arange(7) < contrary, -1, 1)
    gso[:7, :7] -= 0.1 * np.outer(signs, signs)
    links[:7] = 0.8
    assert (objection(trial(gso=gso), sample(), links, flexible=True) is None) == believed


def test_the_shortest_description_wins_if_it_is_believed():
    rigid = Entry(trial(-500), False, None)
    assert winner({"rigid": rigid, "free": Entry(trial(-500 - HANDICAP / 2), True, None)}) == "rigid"
    assert winner({"rigid": rigid, "free": Entry(trial(-500 - 2 * HANDICAP), True, None)}) == "free"
    assert winner({"rigid": rigid, "free": Entry(trial(-900), True, "doubted")}) is None
    assert winner({"rigid": rigid}, trial(-510).statistics) == "rigid"
    assert winner({"rigid": rigid}, trial(-900).statistics) is None
    assert winner({}) is None
