"""What a non-zero value costs, in nats: to name which one it is, to give its sign, and to state its size.

`marginal_prices` proposes a change of support, `penalised` accepts or refuses it, and `support_cost` and `discount`
enter the score. They are one code length seen three ways, so change them together.
"""

import math

import numpy as np

from solvers.arrays import Array, Mask
from solvers.methods.score import log_choose

# A weight under this share of the median one is what noise would leave, so it must be all the more significant.
FAINT = 0.4
# About half a standard error more, at the usual price of an edge.
FAINT_PRICE = 4.0


def surcharges(values: Array) -> Array:
    sizes = np.abs(values)
    return FAINT_PRICE * (sizes < FAINT * np.median(sizes)) if len(sizes) else np.zeros(0)


def support_cost(values: Array, bounded: Mask) -> float:
    """The nats that say which values are not zero and which are negative, plus the surcharge on small ones."""
    present = values != 0
    total, count = len(present), int(present.sum())
    signed = values[present & ~bounded]
    signs = log_choose(len(signed), int((signed > 0).sum())) + math.log(len(signed) + 1)
    return log_choose(total, min(count, total // 2)) + signs + float(surcharges(values[present]).sum())


def value_cost(samples: float, width: float) -> float:
    """One value of about that width, to the precision that the samples give."""
    return math.log1p(samples * width**2) / 2


def discount(count: int, samples: float, width: float) -> float:
    """`value_cost` for that many values, less the log(samples) / 2 that the score charges for any parameter."""
    return count * math.log(width**2 + 1 / samples) / 2


def penalised(divergence: float, values: Array, bounded: Mask, samples: float, width: float) -> float:
    return (
        samples * divergence
        + int(np.count_nonzero(values)) * value_cost(samples, width)
        + support_cost(values, bounded)
    )


def marginal_prices(count: int, total: int, bounded: Mask, samples: float, width: float) -> Array:
    """The price of one more value, where `count` of `total` are in use. It has no size yet, so no surcharge."""
    which = max(math.log((total - count + 1) / (count + 1)), 0.0)
    return value_cost(samples, width) + which + np.where(bounded, 0.0, math.log(2))
