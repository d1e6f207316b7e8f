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
COLUMNS = ("Nothing hidden", "Mean F", "`strong`", "`weak`", "One hidden", "Found", "Hint AUC")


class Outcome(NamedTuple):
    model: str
    flaw: str
    hidden: bool
    method: str
    evidence: str
    f: float
    ranking: float
    """The AUC of the scores, which is a half if they have nothing to rank."""


def run_one(model: str, flaw: str, seed: list[int], hidden: bool) -> Outcome:
    case = draw_flawed(model, flaw, seed, hidden=hidden)
    result = learn(case.signals)
    touched, f = case.touches_hidden, f_score(case.edges, found_edges(result))
    ranking = auc(touched, np.array(result.hidden.scores)) if 0 < touched.sum() < len(touched) else 0.5
    return Outcome(model, flaw, hidden, result.method, result.hidden.evidence, f, ranking)


def measure_alarms(seed: int, count: int) -> None:
    """`count` inputs for each model and flaw."""
    outcomes = [
        run_one(model, flaw, [seed, kind, index, hidden], hidden)
        for kind, (model, flaw) in enumerate(product(MODELS, FLAWS))
        for hidden in (False, True)
        for index in range(max(round(count * HIDDEN_SHARE), 1) if hidden else count)
    ]
    for field, names in (("model", MODELS), ("flaw", FLAWS)):
        print_header(field.title(), *COLUMNS, title="")
        for name in names:
            _summarise(name, [each for each in outcomes if getattr(each, field) == name])
        _summarise("All", outcomes)


def _summarise(label: str, outcomes: list[Outcome]) -> None:
    bare, hiding = ([each for each in outcomes if each.hidden == hidden] for hidden in (False, True))
    strong, weak = (sum(each.evidence == evidence for each in bare) for evidence in ("strong", "weak"))
    found = np.mean([each.evidence != "none" and each.ranking >= FOUND_AUC for each in hiding])
    mean_f, ranking = np.mean([each.f for each in bare]), np.mean([each.ranking for each in hiding])
    alarms = [len(bare), f"{mean_f:.2f}", strong, f"{weak / len(bare):.1%}"]
    print_row([label, *alarms, len(hiding), f"{found:.0%}", f"{ranking:.2f}"])
