"""What all engines share: the iteration loop, proximal operators, and the call into CVXPY."""
