"""What a search costs, in floating-point operations or their equal in time.

Budgets are counted in these and never in seconds, so that a request gives the same result on a busy machine.
A change to any formula moves the point at which a long search stops.
"""

# What the interpreter adds to each step.
STEP_OVERHEAD = 2e7
# Gathering one entry of a matrix by index, which is bound by memory.
GATHER = 200
# The size at which the budgets were set.
REFERENCE_NODES = 20


def budget(at_reference: float, n_nodes: int, growth: float) -> float:
    """A smaller graph gets no less, since the overhead is then most of a step."""
    return float(at_reference * max(n_nodes / REFERENCE_NODES, 1.0) ** growth)


def step(count: int, information: float) -> float:
    """On `count` parameters, given the work of forming their information matrix."""
    return STEP_OVERHEAD + count**3 + information


def further_solves(solves: int, count: int) -> float:
    """Each gathers a submatrix, and factorises it."""
    return solves * count**2 * (count / 3 + GATHER)
