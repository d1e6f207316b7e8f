"""python -m benchmarks.service [speed] [size] [faults] [chaos]

Each starts its own servers on loopback and stops them. Exits 1 if a target is missed.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.service import chaos, faults, size, speed

_GROUPS = {"speed": speed.measure, "size": size.measure, "faults": faults.measure, "chaos": chaos.measure}


def main(names: list[str]) -> int:
    if not set(names) <= _GROUPS.keys():
        print(__doc__, file=sys.stderr)
        return 2
    missed = False
    for name in names or _GROUPS:
        with tempfile.TemporaryDirectory() as folder:
            for figure in _GROUPS[name](Path(folder)):
                print(figure, flush=True)
                missed |= not figure.holds
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
