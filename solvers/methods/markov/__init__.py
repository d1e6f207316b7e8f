"""Signals in which each node depends on its neighbours alone: the graph is the support of a precision."""
