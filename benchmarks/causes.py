"""`auto` beside parallel analysis with promax, on tables whose hidden causes are known."""

import argparse
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import connected_components
from sklearn.decomposition import FactorAnalysis
from threadpoolctl import threadpool_limits

from benchmarks.datasets import load
from benchmarks.markdown import print_header, print_row
from solvers import learn
from solvers.arrays import Array, Indices
from solvers.data.flaws.columns import standardised
from solvers.numerics.rotation import simple_structure
from solvers.simulate.causes import market, questionnaire

# Horn's method: an eigenvalue counts if it passes this quantile of the same one in tables of noise.
NOISE_TABLES, QUANTILE = 30, 0.95


def by_auto(signals: Array) -> Array:
    """(n, causes): the links."""
    hidden = learn(signals).hidden
    links = np.zeros((signals.shape[1], hidden.count or 0))
    for link in hidden.links:
        links[int(link.node), link.hidden] = link.weight
    return links


def by_textbook(signals: Array) -> Array:
    """(n, causes): the loadings of maximum likelihood after promax. A gap counts as its node's mean."""
    scores, rng = standardised(signals), np.random.default_rng(0)
    noise = [np.linalg.eigvalsh(np.corrcoef(rng.normal(size=scores.T.shape))) for _ in range(NOISE_TABLES)]
    count = int(np.argmin((np.linalg.eigvalsh(np.corrcoef(scores.T)) > np.quantile(noise, QUANTILE, axis=0))[::-1]))
    factors = FactorAnalysis(max(count, 1), random_state=0).fit(scores).components_.T[:, :count]
    return np.asarray(factors @ simple_structure(factors))


def share_placed(links: Array, home: Indices) -> float:
    """Of the nodes, whose strongest link is to the cause that is matched with their true one, `home` (n,)."""
    linked, counts = links.any(axis=1), np.zeros((home.max() + 1, links.shape[1]))
    if linked.any():
        np.add.at(counts, (home[linked], np.abs(links[linked]).argmax(axis=1)), 1)
    return float(counts[linear_sum_assignment(counts, maximize=True)].sum() / len(home))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.causes", description=__doc__)
    parser.add_argument(
        "--data", type=Path, nargs="+", default=[], help="folders whose truth.csv joins the nodes of each cause"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--graphs", type=int, default=20, help="simulated tables of each kind")
    arguments, entrants = parser.parse_args(), (by_auto, by_textbook)
    print_header("Data", "True count", "`auto`", "Parallel analysis and promax")
    for folder in arguments.data:
        signals, truth = load(folder)
        count, home = connected_components(truth)
        found = (entrant(signals) for entrant in entrants)
        cells = (f"{share_placed(links, home.astype(np.intp)):.2f} ({links.shape[1]})" for links in found)
        print_row([f"`{folder.name}`", count, *cells])
    for simulate in (questionnaire, market):
        outcomes = []
        for index in range(arguments.graphs):
            rng = np.random.default_rng([arguments.seed, index])
            signals, loadings = simulate(rng, int(rng.integers(15, 80)), int(rng.integers(300, 2000)))
            homes, found = np.abs(loadings).argmax(axis=1), (entrant(signals) for entrant in entrants)
            outcomes.append([[share_placed(links, homes), links.shape == loadings.shape] for links in found])
        cells = (f"{placed:.2f} (exact in {exact:.0%})" for placed, exact in np.mean(outcomes, axis=0))
        print_row([f"Simulated {simulate.__name__}s", "", *cells])


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
