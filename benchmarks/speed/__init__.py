"""The native engines beside CVXPY, GGLasso, skglm and an eigendecomposition. Run `python -m benchmarks.speed`."""
