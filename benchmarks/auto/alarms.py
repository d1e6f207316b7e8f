"""What `auto` says of flawed signals, with nothing hidden and with one node hidden."""

from itertools import product
from typing import NamedTuple

import numpy as np

from benchmarks.auto.flawed import FLAWS, MODELS, draw_flawed
from benchmarks.markdown import print_header, print_row
from solvers import learn
from solvers.simulate import auc, f_score, found_edges

# A hidden node counts as found if there is evidence of one, and its neighbours are ranked this well.
FOUND_AUC = 0.8
# The runs with a hidden node are for a rate that needs less precision.
HIDDEN_SHARE = 0.25


class Outcome(NamedTuple):
    model: str
    flaw: str
    hidden: bool
    method: str
    evidence: str
    f: float
    found: bool


def run_one(model: str, flaw: str, seed: list[int], hidden: bool) -> Outcome:
    case = draw_flawed(model, flaw, seed, hidden=hidden)
    result = learn(case.signals)
    evidence, touched = result.hidden.evidence, case.touches_hidden
    found = (
        evidence != "none"
        and 0 < touched.sum() < len(touched)
        and auc(touched, np.array(result.hidden.scores)) >= FOUND_AUC
    )
    return Outcome(model, flaw, hidden, result.method, evidence, f_score(case.edges, found_edges(result)), bool(found))


def measure_alarms(seed: int, count: int) -> None:
    """`count` inputs for each model and flaw."""
    outcomes = [
        run_one(model, flaw, [seed, kind, index, hidden], hidden)
        for kind, (model, flaw) in enumerate(product(MODELS, FLAWS))
        for hidden in (False, True)
        for index in range(max(round(count * HIDDEN_SHARE), 1) if hidden else count)
    ]
    for field, names in (("model", MODELS), ("flaw", FLAWS)):
        print_header(field.title(), "Nothing hidden", "Mean F", "`strong`", "`weak`", "One hidden", "Found", title="")
        for name in names:
            _summarise(name, [each for each in outcomes if getattr(each, field) == name])
        _summarise("All", outcomes)


def _summarise(label: str, outcomes: list[Outcome]) -> None:
    bare, hiding = ([each for each in outcomes if each.hidden == hidden] for hidden in (False, True))
    strong, weak = (sum(each.evidence == evidence for each in bare) for evidence in ("strong", "weak"))
    mean_f, found = np.mean([each.f for each in bare]), np.mean([each.found for each in hiding])
    print_row([label, len(bare), f"{mean_f:.2f}", strong, f"{weak / len(bare):.1%}", len(hiding), f"{found:.0%}"])
