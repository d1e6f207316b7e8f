"""Figures 1 to 3."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.markdown import print_figures, print_header
from benchmarks.paper.sweep import PAPER_START, Sampling, Sweep, run
from solvers import learn
from solvers.arrays import edge_weights, laplacian
from solvers.simulate import Scenario, draw, f_score, found_edges
from solvers.simulate.scenario import Model

HIDDEN = (1, 2, 3, 4, 5)
STATIONARY = ("gst", "gst_rw", "gst_rw" + PAPER_START, "gst_rw_fact", "gst_rw_fact" + PAPER_START, "lvgl")
SMOOTH = Scenario("smooth", "geometric")
BAND = 5


def with_hidden(scenario: Scenario) -> Callable[[float], Scenario]:
    return lambda count: replace(scenario, hidden=int(count))


def with_samples(scenario: Scenario) -> Callable[[float], Scenario]:
    return lambda count: replace(scenario, samples=int(count))


def with_noise(probability: float) -> Callable[[float], Scenario]:
    return lambda power: Scenario("smooth", samples=100, degree=20 * probability, noise=power)


def figure_1(sampling: Sampling) -> Figure:
    figure = Figure(figsize=(13, 4), layout="constrained")
    hidden, noise, variation = figure.subplots(1, 3)
    sampled = with_hidden(replace(SMOOTH, samples=100))
    methods = {method: (method, sampled) for method in ("gl_sigrep", "gsm", "gsm_lo", "gsm_lr", "gsm_gl")}
    Sweep("Smooth signals", "Hidden nodes", HIDDEN, False, methods).show(hidden, sampling)
    densities = {f"gsm_lr, p = {p}": ("gsm_lr", with_noise(p)) for p in (0.1, 0.3, 0.5)}
    Sweep("Noisy smooth signals", "Noise power", (0, 0.1, 0.3, 0.6, 1), False, densities).show(noise, sampling)
    _local_variation(variation, sampling)
    return figure


def _local_variation(axes: Axes, sampling: Sampling) -> None:
    """Signals made of `BAND` successive eigenvectors of the Laplacian, from the smoothest to the roughest."""
    rng, firsts = np.random.default_rng(sampling.seed), range(0, 30 - BAND + 1)
    points = np.zeros((len(firsts), sampling.graphs, 2))
    for index, instance in enumerate(sampling.instances(replace(SMOOTH, nodes=30))):
        L = laplacian(instance.full_adjacency)
        modes = np.linalg.eigh(L)[1]
        for first in firsts:
            signals = rng.standard_normal((100, BAND)) @ modes[:, first : first + BAND].T
            found = found_edges(learn(signals[:, :-1], method="gsm_lr"))
            points[first, index] = np.vdot(signals @ L, signals) / 100, f_score(instance.edges, found)
    axes.scatter(points[..., 0], points[..., 1], c=np.repeat(firsts, sampling.graphs), s=5)
    axes.set(title="gsm_lr on bands of 5 frequencies", xlabel="Local variation", ylabel="F")
    print_header("First frequency", *(str(first + 1) for first in firsts[::BAND]), title="Bands: median F")
    print_figures("gsm_lr", np.median(points[::BAND, :, 1], axis=1).tolist())


def figure_2(sampling: Sampling) -> Figure:
    """The first graph of the seed, whether or not the methods do well on it."""
    instance = draw(Scenario("markov", hide="least_connected"), [sampling.seed, 0])
    smooth = draw(Scenario("smooth", hide="least_connected"), [sampling.seed, 0])
    panels = {"True": (instance.adjacency, instance.k)}
    for method, case in (("gst", instance), ("gsm_st_gl", smooth), ("gst_rw_fact", instance)):
        result = run(method, case)
        if result.k is not None:
            panels[method] = edge_weights(result.gso, result.gso_type), result.k
    figure = Figure(figsize=(11, 5.6), layout="constrained")
    for column, (name, matrices) in zip(figure.subplots(2, len(panels)).T, panels.items(), strict=True):
        for axes, symbol, matrix in zip(column, "SK", matrices, strict=True):
            axes.imshow(np.abs(matrix), cmap="Blues")
            axes.set(title=f"{name}: |{symbol}|", xticks=[], yticks=[])
    return figure


def figure_3(sampling: Sampling) -> Figure:
    figure = Figure(figsize=(13, 8), layout="constrained")
    panels = figure.subplots(2, 3)
    models: tuple[Model, ...] = ("polynomial", "markov")
    for row, model in zip(panels, models, strict=True):
        scenario = Scenario(model, hide="least_connected")
        curves = {entrant: (entrant, with_hidden(scenario)) for entrant in STATIONARY}
        Sweep(f"Exact {model} covariance", "Hidden nodes", HIDDEN, True, curves).show(row[0], sampling)
        curves = {entrant: (entrant, with_samples(scenario)) for entrant in STATIONARY}
        Sweep(f"Sampled {model} covariance", "Samples", (100, 1000, 10**4, 10**5), True, curves).show(row[1], sampling)
    curves = {method: (method, with_hidden(SMOOTH)) for method in ("gsm_lr", "gsm_st_lr", "gsm_st_gl")}
    Sweep("Exact smooth covariance", "Hidden nodes", HIDDEN, True, curves).show(panels[0, 2], sampling)
    panels[1, 2].remove()
    return figure
