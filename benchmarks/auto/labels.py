"""The words for a scenario."""

from solvers.simulate import Scenario


def describe(scenario: Scenario) -> str:
    graph = scenario.graph.replace("erdos_renyi", "random").replace("_", "-")
    which = {"random": "", "least_connected": " (least linked)", "most_connected": " (hub)"}[scenario.hide]
    parts = [
        scenario.model,
        f"{'weighted ' * scenario.weighted}{graph}",
        *([f"{scenario.nodes} nodes"] if scenario.nodes != 20 else []),
        f"{scenario.hidden} hidden{which}",
        f"{scenario.samples:,} samples" if scenario.samples else "exact",
    ]
    return ", ".join(parts)
