"""python -m benchmarks.service [speed] [baseline] [size] [files] [genome] [storage] [refits] [tuning] [faults]
[chaos] [brief-chaos]

Each starts its own servers on loopback and stops them. Exits 1 if a target is missed.
With no name, all run but `chaos`, of which `brief-chaos` is a fifth.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks.service import baseline, chaos, faults, files, genome, refits, size, speed, storage
from benchmarks.service.figures import Figure

_GROUPS: dict[str, Callable[[Path], Iterator[Figure]]] = {
    "speed": speed.measure,
    "baseline": baseline.measure,
    "size": size.measure,
    "files": files.measure,
    "genome": genome.measure,
    "storage": storage.measure,
    "refits": refits.measure,
    "tuning": refits.measure_tuning,
    "faults": faults.measure,
    "chaos": chaos.measure,
    "brief-chaos": partial(chaos.measure, faults=40),
}


def main(names: list[str]) -> int:
    if not set(names) <= _GROUPS.keys():
        print(__doc__, file=sys.stderr)
        return 2
    missed = False
    for name in names or [name for name in _GROUPS if name != "chaos"]:
        with tempfile.TemporaryDirectory() as folder:
            for figure in _GROUPS[name](Path(folder)):
                print(figure, flush=True)
                missed |= not figure.holds
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
