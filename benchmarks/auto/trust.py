"""`auto` alone, on more graphs: how often it is right, and whether `strong` keeps its promise."""

import numpy as np

from benchmarks.auto.labels import describe
from benchmarks.markdown import print_header, print_row
from solvers import learn
from solvers.simulate import Scenario, auc, draw, f_score, found_edges

SCENARIOS = (
    Scenario("polynomial", hidden=3, hide="least_connected"),
    Scenario("polynomial", hidden=1, samples=6000),
    Scenario("polynomial", hidden=1, samples=6000, hide="most_connected"),
    Scenario("polynomial", hidden=2, samples=10_000),
    Scenario("polynomial", hidden=3),
    Scenario("polynomial", "scale_free", samples=10_000, weighted=True),
    Scenario("polynomial", "small_world", samples=10_000, weighted=True),
    Scenario("polynomial", "communities", samples=10_000, weighted=True),
    Scenario("polynomial", "geometric", samples=10_000, weighted=True),
    Scenario("polynomial", nodes=12, samples=10_000),
    Scenario("polynomial", nodes=50, hidden=2, samples=20_000, weighted=True),
    Scenario("polynomial", nodes=100, hidden=2, samples=100_000),
    Scenario("markov", samples=100_000),
    Scenario("markov", "scale_free", nodes=100, hidden=3, samples=100_000, weighted=True),
    Scenario("smooth", "geometric", samples=2000),
    Scenario("smooth", "small_world", nodes=100, hidden=3, samples=10_000, weighted=True),
    Scenario("polynomial", hidden=0, samples=300),
    Scenario("markov", "geometric", hidden=0, samples=2000, weighted=True),
    Scenario("smooth", "geometric", hidden=0, samples=2000),
)


def measure_trust(seed: int, count: int) -> None:
    print_header("Signals and graph", "Graphs", "Exact", "Mean F", "Hint AUC", "`strong`", "`strong` and right")
    for scenario in SCENARIOS:
        graphs = max(1, count * 20 // max(scenario.nodes, 20))
        scores, areas, strong, right = [], [], 0, 0
        for index in range(graphs):
            case = draw(scenario, [seed, index])
            result = learn(covariance=case.covariance, n_samples=case.n_samples)
            scores.append(f_score(case.edges, found_edges(result)))
            touched = case.touches_hidden
            if 0 < touched.sum() < len(touched):
                areas.append(auc(touched, np.array(result.hidden.scores or np.zeros(len(touched)))))
            if result.hidden.evidence == "strong":
                strong += 1
                linked = {int(link.node) for link in result.hidden.links}
                right += result.hidden.count == scenario.hidden and linked == set(np.flatnonzero(touched))
        exact, area = np.mean(np.equal(scores, 1)), f"{np.mean(areas):.2f}" if areas else "-"
        print_row([describe(scenario), graphs, f"{exact:.2f}", f"{np.mean(scores):.2f}", area, strong, right])
