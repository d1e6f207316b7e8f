"""Table I and the protein curve."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sklearn.metrics import normalized_mutual_info_score

from benchmarks.datasets import load
from benchmarks.markdown import print_figures, print_header
from solvers import Result, learn
from solvers.arrays import edge_weights
from solvers.simulate import f_score, found_edges

PROTEIN_SAMPLES = 4364
# Residues nearer than this along the chain always touch, and are not counted.
LEAST_SEPARATION = 5
COUNTS = (50, 100, 250)


def table_1(folder: Path) -> None:
    signals, truth = load(folder / "swiss")
    gram, pairs = signals.T @ signals, np.triu_indices(len(truth), 1)

    def show(label: str, result: Result) -> None:
        true, found = truth[pairs], found_edges(result)[pairs]
        hits = (true & found).sum()
        information = normalized_mutual_info_score(true, found)
        print_figures(label, [f_score(true, found), hits / found.sum(), hits / true.sum(), information])

    print_header("Method", "F", "Precision", "Recall", "NMI", title="Swiss temperatures")
    for method in ("gsm_lr", "gsm_gl", "gsm_st_lr", "gsm_st_gl"):
        gamma = "gamma_nuclear" if method.endswith("lr") else "gamma_group"
        params = {"alpha": 4e-3, "beta": 1.3e-3, gamma: 1}
        result = learn(
            covariance=gram / np.linalg.norm(gram),
            n_samples=len(signals),
            method=method,
            params=params,
            preprocess={"scale": "none"},
        )
        show(f"{method}, paper's constants", result)
    for method in ("gl_sigrep", "gsm_lr", "gsm_st_lr", "gsm_st_gl"):
        show(f"{method}, defaults", learn(signals, method=method))


def protein_curve(folder: Path) -> Figure:
    information, truth = load(folder / "protein", "matrix.csv")
    pairs = np.triu_indices(len(truth), LEAST_SEPARATION)
    strengths = {"mutual information": information[pairs]}
    for method in ("network_deconvolution", "lvgl", "gst_nh", "gst_rw_fact"):
        result = learn(covariance=information, n_samples=PROTEIN_SAMPLES, method=method)
        strengths[method] = edge_weights(result.gso, result.gso_type)[pairs]
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes, shuffled = figure.subplots(), np.random.default_rng(0).permutation(len(pairs[0]))
    print_header("Strongest pairs", *map(str, COUNTS), title="Protein: share of contacts found")
    for name, strength in strengths.items():
        ranked = shuffled[np.argsort(-strength[shuffled], kind="stable")]  # ties fall at random
        shares = np.cumsum(truth[pairs][ranked]) / truth[pairs].sum()
        axes.plot(range(1, max(COUNTS) + 1), shares[: max(COUNTS)], label=name)
        print_figures(name, [shares[count - 1] for count in COUNTS], digits=2)
    axes.set(xlabel="Strongest pairs", ylabel="Share of contacts found")
    axes.legend(fontsize=8)
    return figure
