"""The native engines beside CVXPY, GGLasso and an eigendecomposition. Run `python -m benchmarks.speed`."""
