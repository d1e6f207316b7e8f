"""Choosing the support of a Gaussian model, and judging unlike models on one footing."""
