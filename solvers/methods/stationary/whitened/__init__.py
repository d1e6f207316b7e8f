"""Stationary signals, with the commutator weighted by its own noise."""
