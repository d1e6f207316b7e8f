"""How much of the broker's memory a job's result may need, judged from its request."""

import math

from solvers import Request
from solvers.comparison.limits import MOST_GROUPS
from solvers.data.names import count_nodes
from solvers.tuning.study import Tuning
from worker.record import MOST_SHARES

# An entry of `gso`, two of `k`, and an edge once it is compressed.
_PAIR_BYTES = 52
# Every pair of 1,000 nodes. Larger graphs are taken to be sparse; a dense one uses free memory when it is stored.
_MAX_DENSE_PAIRS = 500_000
_PAIRS_PER_NODE = 32
# A score, and the links and factors of a dozen hidden nodes.
_NODE_BYTES = 512
# A dozen numbers as compressed text.
_HIDDEN_SIGNALS_BYTES = 128
_DIAGNOSTICS_BYTES = 8192
# A count for each pair that any refit of a share found, compressed.
_TALLY_BYTES = 1024
_TALLY_BYTES_PER_NODE = 32
# Some dozens of candidate pairs, and a setting with its score, compressed.
_PROBABILITY_BYTES_PER_NODE, _SETTING_BYTES = 512, 1024
# A few edges at each node of a group or a stretch, compressed. More than this uses free memory when it is stored.
_PART_BYTES_PER_NODE, _USUAL_STRETCHES = 128, 8


def reservation(request: Request, header_bytes: int) -> int:
    """`header_bytes` is the size of the stored options, which hold the names."""
    options, nodes = request.options, count_nodes(request)
    pairs = min(math.comb(nodes, 2), max(_MAX_DENSE_PAIRS, _PAIRS_PER_NODE * nodes))
    signal_rows = request.matrix.size // nodes if options.hidden_signals else 0
    graph = _PAIR_BYTES * pairs + _NODE_BYTES * nodes
    result = graph + _HIDDEN_SIGNALS_BYTES * signal_rows + header_bytes + _DIAGNOSTICS_BYTES
    if options.compare or options.changes:
        # Each part's edges are held twice, as it was fitted and in the result, and the main result is kept meanwhile.
        parts = max(min(len(set(options.groups or ())), MOST_GROUPS), _USUAL_STRETCHES)
        result = 2 * (result + parts * _PART_BYTES_PER_NODE * nodes)
    if options.tunes:
        result += _PROBABILITY_BYTES_PER_NODE * nodes + _SETTING_BYTES * math.ceil(Tuning.cost(options))
    if not options.resamples:
        return result
    # The main result and the tallies are kept until the merged result is stored.
    return 2 * result + min(options.resamples, MOST_SHARES) * (_TALLY_BYTES + _TALLY_BYTES_PER_NODE * nodes)
