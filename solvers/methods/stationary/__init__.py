"""Signals whose covariance commutes with the graph shift operator."""
