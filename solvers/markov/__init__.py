"""Signals that are a Gaussian Markov field on the graph."""
