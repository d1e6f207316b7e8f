"""The paper's methods on real data, as they come and under `tune`, with the processor time that tuning takes."""

import argparse
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.datasets import load
from benchmarks.markdown import print_header, print_row
from solvers import LearnError, learn
from solvers.arrays import Array, Mask
from solvers.simulate import f_score, found_edges

PAPER = (
    *("gsm", "gsm_lo", "gsm_lr", "gsm_gl", "gsm_st_lr", "gsm_st_gl", "gst", "gst_rw", "gst_rw_fact"),
    *("gst_nh", "lvgl", "glasso", "gl_sigrep", "correlation", "network_deconvolution"),
)


class Run(NamedTuple):
    f: float
    seconds: float
    expected_f: float = 0.0
    settings: int = 0


def run(signals: Array, truth: Mask, **fields: Any) -> Run:
    """A request that is refused or fails gives its user no edge, and so scores 0."""
    started = time.process_time()
    try:
        result = learn(signals, cores=1, **fields)
    except LearnError:
        return Run(0.0, time.process_time() - started)
    seconds, expected = time.process_time() - started, result.quality.expected_f if result.quality else 0.0
    return Run(f_score(truth, found_edges(result)), seconds, expected, len(result.diagnostics.candidates or ()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, nargs="+", required=True, metavar="FOLDER")
    parser.add_argument("--methods", nargs="+", default=PAPER)
    parser.add_argument("--rows", type=int, default=1500, help="how many of each table's first rows to use")
    parser.add_argument("--each", action="store_true", help="add a row for each set")
    arguments = parser.parse_args()
    sets = {folder.name: load(folder) for folder in arguments.data}
    tables = [(signals[: arguments.rows], truth) for signals, truth in sets.values()]
    run(*tables[0])  # the first solve loads the network
    print_header(
        *("Method", "F, untuned", "F, tuned", "Expected", "Sets better, worse"),
        *("Settings", "Untuned, s", "Tuned, s", "Most, s"),
    )
    for method in arguments.methods:
        untuned, tuned = ([run(*table, method=method, tune=tune) for table in tables] for tune in (False, True))
        for name, before, after in zip(sets, untuned, tuned, strict=True) if arguments.each else ():
            _print(name, [before], [after])
        _print(f"`{method}`", untuned, tuned)


def _print(label: str, untuned: list[Run], tuned: list[Run]) -> None:
    before, after = (Run(*np.mean(runs, axis=0)) for runs in (untuned, tuned))
    gains = np.round([new.f - old.f for old, new in zip(untuned, tuned, strict=True)], 2)
    scores = (f"{score:.2f}" for score in (before.f, after.f, after.expected_f))
    seconds = (f"{before.seconds:.2f}", f"{after.seconds:.1f}", f"{max(each.seconds for each in tuned):.1f}")
    print_row([label, *scores, f"{(gains > 0).sum()}, {(gains < 0).sum()}", round(after.settings), *seconds])


if __name__ == "__main__":
    main()
