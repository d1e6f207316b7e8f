"""`auto` on mechanisms that its network was never trained on, under the flaws and hidden nodes of the usual prior."""

import numpy as np

from benchmarks.markdown import marked, print_header, print_row
from benchmarks.rivals import spanning_tree
from solvers import LearnError, learn
from solvers.simulate import World, draw_world, f_score, found_edges
from solvers.simulate.parts import Network, Rng, acyclic, log_uniform, random_graph, spread, weighted


def oscillators(rng: Rng, n: int, m: int) -> Network:
    """Kuramoto's. The table holds how far each phase moved in a row."""
    links = weighted(rng, random_graph(rng, n))
    pull, paces = log_uniform(rng, 0.3, 0.8) * links / links.sum(axis=1).max(), 0.05 * rng.standard_normal(n)
    phases, repeats = np.zeros((m + 1, n)), int(rng.choice([1, 4]))
    for row in range(1, m + 1):
        phase = phases[row - 1]
        for noise in 0.3 * rng.standard_normal((repeats, n)):
            phase = (
                phase + paces + noise + np.cos(phase) * (pull @ np.sin(phase)) - np.sin(phase) * (pull @ np.cos(phase))
            )
        phases[row] = phase
    return Network(np.diff(phases, axis=0), links, is_series=True)


def ecosystem(rng: Rng, n: int, m: int) -> Network:
    """Predators and their prey, by Ricker's map."""
    eats = acyclic(rng, weighted(rng, random_graph(rng, n)))
    effects = (rng.uniform(0.2, 0.8) * eats - eats.T) * log_uniform(rng, 0.3, 1) / np.sqrt((eats + eats.T).sum(0).max())
    effects -= np.eye(n) * rng.uniform(0.6, 1.2)
    sizes = np.ones((m, n))
    for row, luck in enumerate(log_uniform(rng, 0.05, 0.3) * rng.standard_normal((m - 1, n)), 1):
        sizes[row] = np.clip(sizes[row - 1] * np.exp(0.6 * (sizes[row - 1] - 1) @ effects + luck), 0.01, 10)
    return Network(sizes, eats, is_series=True)


def neurons(rng: Rng, n: int, m: int) -> Network:
    """Leaky integrate-and-fire cells. The table counts their spikes."""
    synapses = np.triu(weighted(rng, random_graph(rng, n)), 1) * np.where(rng.random((n, 1)) < 0.2, -1, 1)
    synapses *= log_uniform(rng, 0.3, 0.8) / np.sqrt(np.maximum(np.abs(synapses).sum(axis=0), 1))
    steps, voltages = int(rng.choice([1, 4])), np.zeros(n)
    spikes = np.zeros((m * steps, n))
    for step, current in enumerate(0.12 + 0.25 * rng.standard_normal(spikes.shape)):
        voltages = 0.8 * voltages * (1 - spikes[step - 1]) + current + spikes[step - 1] @ synapses
        spikes[step] = voltages > 1
    return Network(spikes.reshape(m, steps, n).sum(axis=1), synapses, is_series=True)


def queues(rng: Rng, n: int, m: int) -> Network:
    """The stations of a production line. The table holds what each finished in a row."""
    routes = np.tril(random_graph(rng, n, {"tree": 1, "looped_tree": 2}), -1)
    routes /= np.maximum(routes.sum(axis=1, keepdims=True), 1)
    orders = spread(rng, n, 0.7) * np.where(routes.any(axis=0), 0.5, 5)
    capacities = np.linalg.solve(np.eye(n) - routes.T, orders) * rng.uniform(1.2, 3, n)
    done, waiting = np.zeros((m, n)), np.zeros(n)
    for row in range(m):
        waiting += rng.poisson(orders) + done[row - 1] @ routes
        done[row] = np.minimum(waiting, rng.poisson(capacities))
        waiting -= done[row]
    return Network(done, routes, is_series=True)


def extremes(rng: Rng, n: int, m: int) -> Network:
    """A max-linear model of losses: each node suffers the worst of its own and a share of its parents'."""
    shares = acyclic(rng, random_graph(rng, n)) * rng.uniform(0.5, 1.5, (n, n))
    losses = rng.pareto(3, (m, n)) * spread(rng, n, 0.5)
    for node in range(1, n):
        losses[:, node] = np.maximum(losses[:, node], (losses * shares[:, node]).max(axis=1))
        losses[:, node] *= np.exp(0.15 * rng.standard_normal(m)) / losses[:, node].mean() / 2
    return Network(losses, shares)


MECHANISMS = (oscillators, ecosystem, neurons, queues, extremes)


def measure_unseen(seed: int, count: int) -> None:
    print_header("Mechanism", "`auto`", "`regression`", "`lagged`", "Spanning tree", "Expected of `auto`")
    table = []
    for mechanism in MECHANISMS:
        worlds = [draw_world([seed, index], mechanism) for index in range(count)]
        table.append(np.mean([_scores(world) for world in worlds if world.edges.any()], axis=0))
        print_row([mechanism.__name__, *marked(table[-1][:-1].tolist()), f"{table[-1][-1]:.2f}"])
    means = np.mean(table, axis=0)
    print_row(["Mean", *marked(means[:-1].tolist()), f"{means[-1]:.2f}"])


def _scores(world: World) -> list[float]:
    found, expected = [], 0.0
    for method in ("auto", "regression", "lagged"):
        try:
            result = learn(world.signals, method=method)
            found.append(found_edges(result))
            expected = result.quality.expected_f if result.quality and result.edges else expected
        except LearnError:
            found.append(np.zeros_like(world.edges))
    return [*(f_score(world.edges, each) for each in (*found, spanning_tree(world.signals))), expected]
